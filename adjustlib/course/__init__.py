"""The workbook as files: the student's copy, the server that opens it, and the stored outputs."""
