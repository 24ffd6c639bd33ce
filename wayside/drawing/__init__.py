"""Track diagrams and circuit plans, as SVG."""
