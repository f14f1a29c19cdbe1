"""What all the searches of one solve share: the deadline, cancelling, progress and the counts."""

from fronthaul.progress import Control


class Runner:
    def __init__(self, control: Control, searches: int = 1) -> None:
        self._control, self._searches = control, searches
        self.searches_done = 0
        self.iterations = self.evaluations = 0
        self.work_s = 0.0
        """The time spent according to the model, which unlike the clock is the same on every run."""
        self.out_of_time = False
        self.converged = True
        """Whether the last descent did."""

    def expired(self) -> bool:
        self.out_of_time = self._control.expired()
        return self.out_of_time

    def report(self, fraction: float) -> None:
        """Progress within the present search."""
        self._control.report((self.searches_done + min(fraction, 1.0)) / self._searches, "searching")
