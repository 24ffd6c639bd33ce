"""The circuit language, contact networks, relays and other devices."""
