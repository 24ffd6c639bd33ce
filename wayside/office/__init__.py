"""The office: its picture of the field, and the dispatcher."""
