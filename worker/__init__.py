"""Jobs on RQ: the job store, the tasks, and the worker process."""
