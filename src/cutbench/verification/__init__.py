"""The independent check of solutions. It shares no code with the algorithms and uses no floating point."""

from cutbench.verification.verifier import Verdict, verify

__all__ = ["Verdict", "verify"]
