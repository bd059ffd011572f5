from xl_contagion_udfs.cells import journal


def outcome(function, *arguments):
    """A worksheet function's result, and the reasons and notes that the call gave."""
    moment = journal.mark()
    result = function(*arguments)
    return result, "\n".join(entry.reason for entry in journal.since(moment))


def refusal(code, function, *arguments):
    """The reason for an error with this code."""
    result, reasons = outcome(function, *arguments)
    assert result == code, (result, reasons)
    return reasons
