"""Taking a delivery in exactly once, and clearing the inbox."""

from collections.abc import Callable, Mapping
from functools import partial

from django.core.exceptions import ValidationError
from django.db import transaction

from apps.core import files
from apps.core.access import Actor, require
from apps.core.content import digest
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.models import Receipt, Record
from apps.core.numbers import parse_number
from apps.core.services import change_record, create_record, lock
from apps.equipment.models import Equipment
from apps.measurements.services import measure_uploads
from apps.methods.models import Method
from apps.monitoring.intake import matching
from apps.monitoring.models import Arrival, Run
from apps.monitoring.runs.evaluation import identity_of
from apps.monitoring.runs.scans import add_scans
from apps.samples.models import Preparation
from apps.spectra.models.dataset import Dataset, fingerprint
from apps.spectra.raw import acquisition_of
from apps.spectra.services import register_dataset
from apps.spectra.uploads import MAX_DATA_SETS, Upload
from qlims.analysis.formats import DataSet, find_in
from qlims.errors import InputError
from qlims.watching.delivery import Delivery, Outcome
from qlims.watching.finished import unfinished

MAX_TITLE = 2000


def spectrometer_named(text: str) -> Equipment | None:
    if not text:
        return None
    parsed, known = parse_number(text), Equipment.objects.filter(kind="spectrometer")
    by_number = known.filter(pk=parsed[1]) if parsed and parsed[0] is Equipment else known.none()
    if found := (by_number or known.filter(name__iexact=text)).first():
        return found
    raise Refusal(f"No spectrometer has the name or number “{text}”.")


def receive(
    actor: Actor, delivery: Delivery, spectrometer: Equipment | None = None
) -> list[Outcome]:
    """Place each data set of the delivery, or keep it in the inbox. A repeat changes nothing."""
    require(actor, "record")

    def arrival(path: str, name: str, content: Mapping[str, bytes]) -> Arrival:
        return Arrival(
            name="".join(filter(str.isprintable, name))[-200:],
            path="".join(filter(str.isprintable, path)),
            spectrometer=spectrometer,
            written_at=delivery.written_at,
            manifest={relative: files.store(data) for relative, data in content.items()},
        )

    try:
        found = _data_sets(delivery)
    except InputError as error:
        name = DataSet(delivery.path, "").name
        return [_keep_unread(actor, arrival(delivery.path, name, delivery.files), error)]
    return [_take(actor, one, delivery, partial(arrival, one.path, one.name)) for one in found]


def _data_sets(delivery: Delivery) -> list[DataSet]:
    if delivery.problem:
        raise InputError(delivery.problem)
    found = find_in(delivery.files, delivery.path)
    if len(found) > MAX_DATA_SETS:
        raise InputError(f"It holds {len(found)} data sets, over {MAX_DATA_SETS}. Unpack it.")
    return found


def _take(
    actor: Actor,
    data_set: DataSet,
    delivery: Delivery,
    make: Callable[[Mapping[str, bytes]], Arrival],
) -> Outcome:
    content = delivery.files
    try:
        content = data_set.files()
        acquisition = data_set.read()
    except InputError as error:
        return _keep_unread(actor, make(content), error)
    arrival = make(content)
    title = acquisition.conditions.title or ""
    arrival.stated_title = " ".join(title.replace("\0", "").split())[:MAX_TITLE]
    arrival.simulated, doubt = acquisition.simulated, unfinished(acquisition)
    arrival.is_whole = not doubt

    def work() -> Outcome:
        if doubt:
            return _keep(actor, arrival, f"It seems unfinished. {doubt}")
        _close_earlier_attempts(actor, arrival)
        if known := Dataset.objects.filter(fingerprint=fingerprint(arrival.manifest)).first():
            return Outcome(arrival.path, "known", known.number)
        try:
            with transaction.atomic():
                record = _place(actor, arrival)
        except (InputError, ValidationError) as error:
            return _keep(actor, arrival, " ".join(getattr(error, "messages", [str(error)])))
        return Outcome(arrival.path, "run" if isinstance(record, Run) else "result", record.number)

    return _once(actor, identity_of(acquisition), arrival.path, work)


def _once(actor: Actor, identity: str, path: str, work: Callable[[], Outcome]) -> Outcome:
    """The receipt and the work are one transaction, so a crash leaves both or neither."""
    with writing(actor, f"From the watched folder: {path}"[:500]):
        receipt, is_new = Receipt.objects.get_or_create(key=digest(["watch", identity]))
        if not is_new:
            return Outcome(path, "known", receipt.record)
        outcome = work()
        receipt.record = outcome.record
        receipt.save()
    return outcome


def _keep(actor: Actor, arrival: Arrival, reason: str) -> Outcome:
    _close_earlier_attempts(actor, arrival)
    arrival.reason = reason.replace("\0", "")
    return Outcome(arrival.path, "inbox", create_record(actor, arrival).number, arrival.reason)


def _keep_unread(actor: Actor, arrival: Arrival, error: InputError) -> Outcome:
    reason = f"It cannot be read: {str(error).removeprefix(f'{arrival.path}: ')}"
    identity = digest([arrival.path, arrival.manifest, reason])
    return _once(actor, identity, arrival.path, partial(_keep, actor, arrival, reason))


def _close_earlier_attempts(actor: Actor, arrival: Arrival) -> None:
    attempts = Arrival.objects.filter(
        status=Arrival.Status.WAITING,
        path=arrival.path,
        spectrometer=arrival.spectrometer,
        is_whole=False,
    )
    for attempt in attempts:
        _close(actor, attempt, Arrival.Status.REPLACED, "Later files of this data set came in")


def _place(
    actor: Actor,
    arrival: Arrival,
    where: Run | Preparation | None = None,
    method: Method | None = None,
) -> Record:
    """Put the data where they belong; unless `where` is given, as their names tell."""
    upload = Upload(arrival.name, arrival.manifest)
    if where is None:
        texts = [arrival.path, arrival.stated_title]
        nucleus = acquisition_of(upload.name, upload.manifest).axis.nucleus
        where = matching.destination(texts, nucleus)
        if isinstance(where, Preparation):
            method = matching.method_for(where, texts, nucleus)
    if isinstance(where, Run):
        add_scans(actor, where, upload, arrival.spectrometer, arrival.written_at)
        return where
    if method:
        return measure_uploads(actor, where, [upload], method, arrival.spectrometer)
    return register_dataset(actor, upload, where, arrival.spectrometer)


def assign(
    actor: Actor,
    arrival: Arrival,
    run: Run | None = None,
    preparation: Preparation | None = None,
    method: Method | None = None,
) -> Record:
    """Give waiting data to a run or a preparation; with neither, match them again."""
    require(actor, "record")
    with writing(actor, f"From the inbox: {arrival.number}"):
        arrival = _waiting(arrival)
        record = _place(actor, arrival, run or preparation, method)
        arrival.placed_in = record.number
        _close(actor, arrival, Arrival.Status.ASSIGNED, f"Assigned to {record.number}")
    return record


def match_waiting(actor: Actor, most: int = 200) -> int:
    """Match whole data in the inbox again, as after starting their run. Returns how many went."""
    waiting = Arrival.objects.filter(status=Arrival.Status.WAITING, is_whole=True).order_by("pk")
    placed = 0
    for arrival in waiting.iterator():
        try:
            assign(actor, arrival)
        except (InputError, ValidationError):
            continue
        if (placed := placed + 1) >= most:
            break
    return placed


def dismiss(actor: Actor, arrival: Arrival, reason: str) -> Arrival:
    """Take it off the list. Its files stay on record."""
    with writing(actor):
        return _close(actor, _waiting(arrival), Arrival.Status.DISMISSED, reason)


def _waiting(arrival: Arrival) -> Arrival:
    arrival = lock(arrival)
    if not arrival.is_waiting:
        raise Refusal(f"{arrival.number} is no longer waiting: it was {arrival.status}.")
    return arrival


def _close(actor: Actor, arrival: Arrival, status: str, reason: str) -> Arrival:
    arrival.status = status
    return change_record(actor, arrival, reason)
