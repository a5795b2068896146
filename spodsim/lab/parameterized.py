"""A Parameterized whose parameters are checked together before any is set. Param's private names stay here.

Param stores a value before its watchers run, and `update` keeps the values that it set before one was
refused. So no watcher can refuse a change, or derive a value in time for `depends`, `rx` and references.
"""

import copy
import inspect
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

import param
from param import parameterized as internals

from spodsim.core.errors import InputError, quoted

PENDING = internals.Undefined  # the value of a reference that has none yet


class InputTypeError(InputError, TypeError):
    """A refusal for which Param raises a TypeError, such as that of a constant."""


class _Parameters(internals.Parameters):
    def update(self, values: Iterable[Any] = (), /, **more: object) -> Any:
        return self.self._update(dict(values, **more))

    def trigger(self, *names: str) -> None:
        try:
            super().trigger(*names)
        finally:
            self._TRIGGER = False  # after a refusal, Param would take every later change for a trigger

    def pprint(self, *arguments: Any, **options: Any) -> str:
        """Param leaves the comma out of a tuple of one, which would make three channels of ((1,4,6),)."""
        return re.sub(r"(?<==\()(\([\d,]+\))(?=\))", r"\1,", super().pprint(*arguments, **options))


class _Namespace:
    def __get__(self, instance: object, owner: Any) -> Any:
        if instance is None:
            return owner._param__parameters
        if "panel.widgets" in sys.modules:
            import spodsim.lab.widgets  # noqa: F401 (only now, since a Lab must not load Panel)
        return _Parameters(owner, instance)


class Interdependent(param.Parameterized):
    """An assignment to one of `_keys`, and every `param.update`, goes to `_update`, which a subclass gives."""

    _keys: ClassVar[Collection[str]]
    param = _Namespace()

    def __init_subclass__(cls, **options: Any) -> None:
        """Take `dv = 0.003` in a subclass for a new default. In Param it would hide the parameter."""
        super().__init_subclass__(**options)
        for key in cls._keys:
            value = inspect.getattr_static(cls, key, None)
            inherited = cls.get_param_descriptor(key)[0]
            if inherited and not hasattr(value, "__get__"):
                declared = internals._instantiate_param_obj(inherited)
                declared.default = value
                declared.owner = cls
                type.__setattr__(cls, key, declared)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self._keys and self._param__private.initialized:
            self._update({name: value})
        else:
            super().__setattr__(name, value)

    def _is_reference(self, name: str, value: object) -> bool:
        declared = self.param[name]
        return bool(
            declared.allow_refs
            and (internals._is_async_fn(value) or internals.resolve_ref(value, declared.nested_refs))
        )

    def _resolved(self, name: str, value: object) -> object:
        """What a reference stands for now. Any other value is itself."""
        if not self._is_reference(name, value):
            return value
        if internals._is_async_fn(value):
            return PENDING
        try:
            value = internals.resolve_value(value, self.param[name].nested_refs)
        except param.Skip:
            return PENDING
        return PENDING if value is param.Skip else value

    def _given(self, name: str) -> object:
        """What to assign in order to get a parameter back to where it is: its reference, or its value."""
        return self._param__private.refs.get(name, self.param.get_value_generator(name))

    def _check(self, name: str, value: object) -> None:
        """Raise what the declaration would, with this instance's bounds, if it were given the value."""
        declared = self.param[name]
        if declared.readonly or (declared.constant and value is not getattr(self, name)):
            kind = "read-only" if declared.readonly else "constant"
            raise InputTypeError(name, f"it is {kind} in this {type(self).__name__}; leave it as it is")
        if not getattr(declared, "check_on_set", True):  # such a Selector adds the value to its objects
            declared = internals._instantiate_param_obj(declared)
        try:
            if value is not PENDING:
                declared._validate(value)
        except (TypeError, ValueError) as error:
            refusal = InputTypeError if isinstance(error, TypeError) else InputError
            raise refusal(name, f"{quoted(value)} is not allowed; {error}") from None

    def _store(self, name: str, value: object, keep_reference: bool = False) -> None:
        with internals._syncing(self, [name] if keep_reference else []):
            super().__setattr__(name, value)

    def _store_all(self, values: Mapping[str, object]) -> Any:
        return internals.Parameters.update(self.param, values)

    def _follow(self, name: str, reference: object) -> None:
        """Link to a reference without taking its value, which has been stored as the Lab holds it."""
        self.param._update_ref(name, reference)

    def __getstate__(self) -> dict[str, Any]:
        """A copy is watched only by its own methods. Widgets, views and references stay with the original."""
        private = self._param__private
        slots = [
            (name, slot, value)
            for name, declared in private.params.items()
            for slot, value in declared.__getstate__().items()
            if slot not in ("owner", "watchers") and _differ(value, getattr(type(self).param[name], slot))
        ]
        by_slot = (*private.watchers.values(), *(declared.watchers for declared in private.params.values()))
        watchers = {id(each): each for group in by_slot for listed in group.values() for each in listed}
        methods = []
        for watcher in watchers.values():
            depends = hasattr(watcher.fn, "_watcher_name")
            method = watcher.fn.keywords["function"] if depends else watcher.fn
            if getattr(method, "__self__", None) is self:
                methods.append((watcher._replace(inst=None, fn=None), method.__name__, depends))
        return super().__getstate__() | {"_param__private": (private.values, slots, methods)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        values, slots, methods = state.pop("_param__private")
        super().__setstate__(state)
        self._param__private.values.update(values)
        for name, slot, value in slots:
            setattr(self.param[name], slot, copy.copy(value))
        for watcher, name, depends in methods:
            callback = internals._m_caller(self, name) if depends else getattr(self, name)
            self.param._register_watcher("append", watcher._replace(inst=self, fn=callback), watcher.what)


def _differ(one: object, other: object) -> bool:
    return one is not other and not internals.Comparator.is_equal(one, other)
