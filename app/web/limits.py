"""What one request may cost."""

ROWS_A_PAGE = 50
DEFAULT_ROWS = 1_000  # in a page of JSON
MOST_ROWS = 10_000
MOST_PAGES = 1_000_000
MOST_URL_BYTES = 4 * 1024
MOST_FORM_BYTES = 64 * 1024
MOST_AT_WORK = 4  # requests being answered at once
LONGEST_WAIT_SECONDS = 30  # for a turn among those
MOST_STREAMS = 100
JOBS_KEPT = 8  # results of data checks, and of verifications
ANSWERS_KEPT = 64
JOB_WAIT_SECONDS = 5  # before the API says that a check is still running
