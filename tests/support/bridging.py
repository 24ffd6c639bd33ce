"""Districts with one contact replaced by a plain wire in the text of its circuit."""

from fnmatch import fnmatchcase

from wayside.district.load import load_bundle
from wayside.field.faults import contact_names


def contacts_of(district, location, *loads):
    """The names, such as `1ESR in 1LR`, of the contacts in each network that has one of these loads.

    A load is a pattern for a part: `relay *LR`, `motor *`.
    """
    circuits = district.locations[location]
    chosen = {
        contact
        for network in circuits.networks
        if any(fnmatchcase(load.part, each) for load in network.loads for each in loads)
        for contact in network.contacts
    }
    return [name for name, contact in contact_names(circuits).items() if contact in chosen]


def bridged(district, location, *names):
    """The district with these contacts bridged. They must be written out, and not in a typical."""
    contacts, files = contact_names(district.locations[location]), dict(district.files)
    chosen = [contacts[name] for name in names]
    for contact in sorted(chosen, key=lambda each: -each.place.column):
        file = next(name for name in files if contact.place.file.endswith(name))
        lines, start = files[file].split("\n"), contact.place.column - 1
        line = lines[contact.place.line - 1]
        assert line[start:].startswith(contact.label), f"{contact.label} is not at {contact.place}"
        lines[contact.place.line - 1] = f"{line[:start]}wire{line[start + len(contact.label) :]}"
        files[file] = "\n".join(lines)
    return load_bundle(files)
