"""Ways to plant an error in a translation or a programme. Each takes a monkeypatch."""

from dataclasses import replace


def after(owner, name, change):
    """A plant that alters what a function returns."""

    def plant(monkeypatch):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: change(real(*a, **k)))

    return plant


def misreading(owner, **changes):
    """A plant by which a translation is given another model than the one written."""

    def plant(monkeypatch):
        real = owner.of

        def of(model, *rest):
            update = {key: change(getattr(model, key)) for key, change in changes.items()}
            return real(model.model_copy(update=update), *rest)

        monkeypatch.setattr(owner, "of", of)

    return plant


def each(**update):
    def change(items):
        if isinstance(items, tuple):
            return tuple(item.model_copy(update=update) for item in items)
        return {name: item.model_copy(update=update) for name, item in items.items()}

    return change


def one(**update):
    return lambda item: item.model_copy(update=update)


def scaled(owner, name, key, by):
    return after(owner, name, lambda found: replace(found, **{key: getattr(found, key) * by}))


def assert_true_bounds(result, truth):
    """No bound, or a true one; and no status that would deny the truth."""
    assert result.status in ("solved", "gap-not-reached", "solver-failed")
    assert result.lower is None or result.lower <= truth
    assert result.upper is None or result.upper >= truth
