"""What helps a newcomer to find their way: the district's story."""

from wayside_office.panel.view import View


class OrientationView(View):
    pass
