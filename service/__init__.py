"""The Flask API and the web page. Its routes are public; these modules are internal."""
