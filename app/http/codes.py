"""What each code of a warning, a failed job and a refusal means.

They go into the OpenAPI document as `x-codes`, and not as an `enum`, so that a generated client does not
break when a later release adds one.
"""

_OF_AN_ALLOCATION = {
    "dsc_not_realizable": "The scheme is `dsc`, which no real system can build. Use `wz`.",
    "idle_time": "The users fall silent while the links catch up, which no 5G stack can follow. Give a"
    " `carrier`, or set `alpha0` to 1.",
    "implausible_capacity": "No link carries 10 kbit/s. Capacities are in bit/s, not in Mbit/s.",
    "implausible_min_rate": "A floor is under 5 kbit/s. Floors are in bit/s, not in Mbit/s.",
    "implausible_snr": "A channel seems to lack its path loss: H gives a mean SNR under −50 or over 90 dB,"
    " F one over 90 dB, or g is 1 or more. Or `H_error_variance` is over 100 times the mean of |H|². The"
    " message names the setting to change.",
    "min_rates_not_met": "Some users get less than their floors. The message names them and the share that"
    ' all get, and says "impossible" only where a bound proves it.',
    "no_fronthaul": "Every rate is 0, since all links are dead or too weak for one stream of the codec.",
    "no_signal": "Every rate is 0, since H is zero.",
    "too_many_sections": "A stream changes its width more often than a 5G stack allows. Give a `carrier`.",
    "user_not_heard": "A user's SNR, summed over all RUs that have a link, is under −60 dB, so the goal"
    " leaves that user out.",
    "warm_start_ignored": "`warm_start` is for other RUs, antennas or subbands than H has.",
}
_OF_A_CHANNEL_FILE = {
    "axes_ambiguous": "Several orders of the axes fit the sizes, and the usual one was taken.",
    "axes_inferred": "The order of the axes was worked out from their sizes, or from names that leave doubt.",
    "axes_overridden": "The option `axes` contradicts the file's own names, and was followed.",
    "bandwidth_assumed": "The file lists frequencies in no known unit, so state the bandwidth.",
    "bandwidth_from_file": "The bandwidth was taken from the frequencies that the file lists.",
    "empty_subbands": "H is zero in some subbands, which carry nothing. Leave guards out with `select`.",
    "header_skipped": "The first row of a CSV matrix was taken for a header.",
    "links_assumed": "The links come from the paper's model in the given `weather`, not from the file.",
    "noise_from_snr": "The RUs' noise was set from the option `snr_db`.",
    "rows_skipped": "Lines of text around a table were skipped. Weather records get this too.",
    "table_indices": "The indices of a long CSV table suggest that some rows are missing.",
    "unused_attributes": "The file has attributes that were not used.",
    "unused_option": "An option had no effect on this file, or matches nothing in it.",
    "unused_variables": "The file has variables that were not used.",
    "variable_inferred": "No variable is called H, so the one likely array was read as H.",
}
_OF_THE_WEATHER = {
    "censored_values": 'A value such as "<50" counts as half of its limit, so denser fog may be hidden.',
    "coarse_record": "The records are more than three hours apart, which hides most fogs.",
    "columns_read": "Says which columns were read, and in which units.",
    "implausible_weather": "An attenuation or a visibility seems to be in the wrong unit. `generate` and"
    " `Scenario` raise it as a `UserWarning`, and `POST /scenario` sends it in the header"
    " `Fronthaul-Warning`.",
    "marked_missing": "Numbers such as -9999 or 999999 were taken for missing values.",
    "negative_values": "A negative visibility counts as dense fog, and any other negative value as 0.",
    "qualified_values": 'A value with a bound, a flag or a unit, such as "10+", counts as its number.',
    "repeated_times": "Some rows repeat the time of another, and share its interval.",
    "several_stations": "A column seems to hold several stations in turn. If so, choose one with `station`.",
    "step_assumed": "No column gives the time, so each row counts as an hour.",
    "typical_year": "The months come from different years, and were joined into one year.",
    "visibility_floor": "The station seems to report nothing under some visibility, which hides denser fog.",
}
_OF_A_STUDY = {
    "beyond_record": "The weather record is too short to prove the availability that was asked for.",
    "implausible_target": "The target is under 100 kbit/s. It is in bit/s, not in Mbit/s.",
    "no_visibility": "The record has no visibility, so fog is left out.",
    "records_missing": "Some of the record's time has no usable value, and counts neither as clear nor fog.",
    "rf_links_kept": "The least cable counts on the RUs' RF links too.",
    "short_record": "The record covers less than 90% of a year, and fog has its seasons.",
    "target_out_of_reach": "Even unlimited links miss the target.",
    "time_limit": "At least one solve was cut short by `solver.time_limit_s`.",
}
_OF_A_JOB = {
    "internal_error": "A bug. The service's log has the traceback under the job's id.",
    "invalid_input": "A bad item of a batch. `errors` names the fields.",
    "result_too_large": "A batch or a study gave more than 128 MiB.",
    "solver_error": "The solver found no achievable allocation.",
    "stale": "No worker started the job within `max_queue_s`.",
    "worker_died": "The job's worker died or hung three times.",
}
_OF_A_REFUSAL = {
    "invalid_encoding": "400. The body cannot be decompressed.",
    "invalid_form": "400. The form of an upload cannot be read.",
    "invalid_json": "400. The body is not JSON.",
    "unauthorized": "401. The API key is missing or wrong.",
    "cross_site": "403. The request came from a page whose origin is not allowed.",
    "unknown_host": "403. A service without a key was called by another name than `localhost`.",
    "job_not_found": "404. The job is unknown, has expired, or belongs to another key.",
    "not_found": "404. There is no such route.",
    "method_not_allowed": "405. The header `Allow` lists the methods of this path.",
    "slow_body": "408. The body took more than 60 s to arrive.",
    "unknown_format": "409. Another version of the service stored the job.",
    "body_too_large": "413. The body is over `--max-body-mb` once decompressed, or holds more than a million"
    " lists and objects. A warm start that is given by its id counts with the size of its allocation.",
    "unsupported_encoding": "415. The body is neither plain, `gzip` nor `deflate`.",
    "idempotency_key_reused": "422. The `Idempotency-Key` came with another body before.",
    "invalid_input": "422. `errors` names each field at fault.",
    "busy": "429. An API process is reading 4 times the body limit at once, or has 4,096 waiting requests.",
    "queue_full": "429. The lane holds `--max-queue` jobs, or 256 MiB.",
    "internal_error": "500. A bug. The service's log has the details.",
    "no_workers": "503, from `/readyz`. A lane has no worker that is ready.",
    "store_unavailable": "503. The store is down, or its memory or disk is full.",
}

#: By the schema whose `code` they explain, and then by a heading.
CODES = {
    "Notice": {
        "Warnings about an allocation": _OF_AN_ALLOCATION,
        "Warnings about a channel file": _OF_A_CHANNEL_FILE,
        "Warnings about the weather": _OF_THE_WEATHER,
        "Warnings about a study": _OF_A_STUDY,
    },
    "JobError": {"Why a job failed": _OF_A_JOB},
    "Problem": {"Why a request was refused": _OF_A_REFUSAL},
}
