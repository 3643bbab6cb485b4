"""Model fields for typed quantities and attached files."""

from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db import models

from apps.core.forms import fields as form_fields
from qlims.analysis.formats.typed import Quantity, unit_kind

if TYPE_CHECKING:
    _Field = models.Field[Any, Any]
    _CharField = models.CharField[str, str]
else:
    _Field, _CharField = models.Field, models.CharField


class QuantityField(_Field):
    """A decimal with its unit, kept with the digits that were typed: "3.560 mg".

    `unit` is assumed for a bare number, and is that of the bounds. The value must be above
    zero, unless `minimum` names the least that is allowed. `also` names a unit of each further
    kind that will do, as mg/mL beside mM.
    """

    empty_strings_allowed = False

    def __init__(
        self,
        *args: Any,
        unit: str,
        also: tuple[str, ...] | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        **kwargs: Any,
    ) -> None:
        self.unit, self.also, self.minimum, self.maximum = unit, also, minimum, maximum
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        own = {key: getattr(self, key) for key in ("unit", "also", "minimum", "maximum")}
        return name, path, args, kwargs | {k: v for k, v in own.items() if v is not None}

    def get_internal_type(self) -> str:
        return "TextField"

    def db_check(self, connection: Any) -> str:
        amount = f"split_part({connection.ops.quote_name(self.column)}, ' ', 1)::numeric"
        return f"{amount} > 0" if self.minimum is None else f"{amount} IS DISTINCT FROM 'NaN'"

    def from_db_value(self, value: str | None, *_: Any) -> Quantity | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Quantity | None:
        if value is None or isinstance(value, Quantity):
            return value
        return form_fields.to_quantity(value, self.unit, self.also or ())

    def get_prep_value(self, value: Any) -> str | None:
        quantity = self.to_python(value)
        return None if quantity is None else str(quantity)

    def validate(self, value: Quantity | None, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        if value is None:
            return
        amount = value.to(self.unit) if value.kind == unit_kind(self.unit) else float(value.value)
        if self.minimum is None and amount <= 0:
            raise ValidationError(f"Must be more than zero, not {value}.")
        if self.minimum is not None and amount < self.minimum:
            raise ValidationError(f"Must be at least {self.minimum:g} {self.unit}, not {value}.")
        if self.maximum is not None and amount > self.maximum:
            raise ValidationError(f"Must be at most {self.maximum:g} {self.unit}, not {value}.")

    def formfield(self, *_: Any, **kwargs: Any) -> Any:
        return super().formfield(
            form_class=form_fields.QuantityField, unit=self.unit, also=self.also or (), **kwargs
        )


class AttachmentField(_CharField):
    """A stored file, as "digest/name": a signature on the record thus covers its bytes."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 220, **kwargs})

    def formfield(self, *_: Any, **kwargs: Any) -> Any:
        return models.Field.formfield(self, form_class=form_fields.AttachmentField, **kwargs)
