"""Tables in CSV, TSV, XLSX and JSON, as clerks really save them. Every import reads through here."""

from appliance.formats.tables.model import MAX_BYTES, MAX_ROWS, Row, Table, heading_key
from appliance.formats.tables.reading import read_table
from appliance.formats.tables.writing import write_csv, write_xlsx

__all__ = ["MAX_BYTES", "MAX_ROWS", "Row", "Table", "heading_key", "read_table", "write_csv", "write_xlsx"]
