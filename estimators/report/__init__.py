"""The resource report: trials become a record, the record a document, and that a page."""
