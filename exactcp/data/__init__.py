"""The one door for observations.

Every file and container becomes a `Sheet` of cells (`sources`, `workbook`). Its header and rows are found
(`header`, `long_form`), its columns are matched to streams and times (`matching`, `times`), and each cell is
judged (`cells`). `layout` takes a whole table through these steps, and `row` the observations of one time.
"""
