"""Maps and places in the formats that other agencies' software reads and writes."""
