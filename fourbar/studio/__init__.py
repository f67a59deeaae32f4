"""The design studio: a page in the browser, and the local server that answers it from `tasks`."""
