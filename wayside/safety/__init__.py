"""The safety rules, stated over the track graph.

The rules say what signals and switches must never do. They look only at what can be seen from the
track side, and know nothing of relays, so a circuit cannot vouch for itself. `wayside.verify` puts
every state of a search to them, `wayside.soak` a running railroad, and `wayside.proof` each
refutation. This package imports none of those.

Relays know where a train is only by track circuit. So `cells.py` groups the graph's edges into
*cells*, within which a train can move with no relay or signal the wiser. A *lane* is a cell in one
of its two directions, and a *joint* is a link of the graph that leads out of a lane.

A *lining* (`routes.py`) says how every switch lies. In a lining, the graph's walker finds each
*route*: a signal's *block* runs to the next signal, and its *section* to the next headblock. Two
routes oppose if one takes a leg and the other its reverse. No rule asks which way is east.

A *view* (`view.py`) is a lining with every signal's aspect. Each rule (`rules.py`) is a function
from a view, and perhaps the trains, to the *breaches* that it finds there. `stopping.py` says for
how long a train runs on after its signal is taken away, which is how long its route must stay
locked.
"""
