"""What the tests of the importer's traps share."""

from datetime import datetime, timedelta

from blgui.analysis.request.request import Request
from blgui.data.open_doubts import open_doubts
from blgui.project.doubt_edits import settle_doubt


def days(*parts):
    return (datetime(*parts) - datetime(1970, 1, 1)) / timedelta(1)


def doubts(table):
    return open_doubts(table, table.names)


def kinds(table):
    return [each.doubt.kind for each in doubts(table)]


def remedied(table):
    found = doubts(table)[0]
    return settle_doubt(Request(table), found, found.doubt.remedies[0])
