"""The office: the CTC machine, the automatic dispatcher, and the panel in the browser.

Nothing here is vital. The office learns what the field is doing only from its reports, and acts
only by sending codes to locations and orders to trains. A code that is unsafe is refused by the
relays, and a driver obeys the signals whatever the orders say. So the office may be wrong, slow or
dead without danger, and one that restarts needs no memory of its own.

`office.py` is the actor. It keeps the latest reports, works the levers of `machine.py`, and asks
`dispatch` what to do next. `panel` is the web server, which runs beside it in the same process.
"""
