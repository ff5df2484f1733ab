"""Continuity of the GI/G/1 queue: a small change to the laws makes a small change to the wait."""

from queuetails.asymptotics.records import APQ, Result

CONTINUITY = Result(
    "Continuity of the wait",
    r"A_k \Rightarrow A,\quad B_k \Rightarrow B,\quad E[B_k] \to E[B]\quad\implies\quad "
    r"W_k \Rightarrow W",
    (),
    f"{APQ}, Corollary X.6.4",
    "A small change to the sizes or the gaps makes a small change to the FCFS wait. Raising a cap "
    "on the sizes is an example: at each fixed x the tail tends to the one without a cap, "
    "although under any cap it is light for large enough x.",
    symbols="k numbers a sequence of queues, and ⇒ is convergence in distribution",
)
