"""The arguments of a function or class, in a form that can be stored and compared."""

import inspect

PLAIN = (type(None), bool, int, float, str)


def arguments_of(thing):
    """Return ``name``, ``name=default`` or ``*`` for each argument, or None if it takes none."""
    if not callable(thing):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # built in, as an exception's is
        return None
    found = []
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found.append(str(each.replace(annotation=each.empty)))
        elif each.default is each.empty:
            found.append(each.name)
        else:
            default = repr(each.default) if isinstance(each.default, PLAIN) else "..."
            found.append(f"{each.name}={default}")
    return found


def accepts_calls_of(new, old):
    """Whether every call that fitted the arguments `old` means the same with `new`."""
    positional = [each[: each.index("*")] if "*" in each else each for each in (old, new)]
    old_order, new_order = ([name.partition("=")[0] for name in each] for each in positional)
    known = {name.partition("=")[0] for name in old}
    return (
        new_order[: len(old_order)] == old_order
        and all(name in new for name in old if "=" in name)
        and known - {"*"} <= {name.partition("=")[0] for name in new}
        and all(name in old for name in new if "=" not in name and name[0] != "*")
    )
