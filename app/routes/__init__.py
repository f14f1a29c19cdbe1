"""One router a file. `app.main` lists them."""
