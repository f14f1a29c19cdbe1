"""One router a file. `app.http.application` lists them."""
