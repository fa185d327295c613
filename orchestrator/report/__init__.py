"""A job as one self-contained web page.

`survey` reads the job once, the modules named after kinds turn it into `blocks`, and `page` lays those out.
"""
