"""Why a sweep could not go on, where its input is not to blame."""


class SweepError(RuntimeError):
    """A disk, a worker or the cluster failed. What was stored is safe, and a rerun continues."""


class FolderBusy(SweepError):
    """Another run holds the results folder."""
