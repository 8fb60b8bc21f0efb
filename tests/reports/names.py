"""Names that a spreadsheet, a browser, LaTeX or matplotlib would like to interpret."""

TITLE = "<i>=a_b% & $x$"
FILES = "=1+1", "NA", "<script>alert(1)</script>"
METHODS = "=cover", "<b>", "$x$", "a_b%", "_first", r"[\input{x}#^~&]", "007", "Größe 日本"
