"""How a record says that it is of the test page. This imports nothing heavy."""

import hashlib

NAME = "printgauge test page 1"
FILE_NAME = "test-page.pdf"
# Of the name, since the PDF's bytes change with the library that writes it.
SHA256 = hashlib.sha256(NAME.encode()).hexdigest()
