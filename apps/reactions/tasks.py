"""A long screening series as a job: the workers evaluate its spectra, then it is recorded."""

from typing import Any

from django.utils.datastructures import MultiValueDict

from apps.core.access import Actor
from apps.core.forms.payload import form_errors
from apps.core.jobs.kinds import Outcome, Task, register_task
from apps.core.jobs.models import Job
from apps.core.services import lock
from apps.methods.models import Method
from apps.spectra.models import Dataset
from apps.spectra.services import evaluate
from qlims.errors import InputError


@register_task
class RecordSeries(Task):
    """Its arguments are the `method`, and what was `typed` into the form."""

    name = "screening"
    permission = "record"
    writes = True
    after_failure = (
        "The data sets are stored, and no reaction is recorded. Mend the cause and try again, or "
        "send the series anew: spectra that are already evaluated take no time."
    )

    def step(self, actor: Actor, job: Job, item: int) -> int:
        method = Method.objects.get(pk=job.arguments["method"])
        return evaluate(actor, lock(Dataset(pk=item)), method).pk

    def finish(self, actor: Actor, job: Job, found: list[Any]) -> Outcome:
        # The form starts this job, so it cannot be imported above.
        from apps.reactions.forms import NewScreeningForm

        form = NewScreeningForm(actor=actor, data=MultiValueDict(job.arguments["typed"]))
        if not form.is_valid():
            raise InputError(" ".join(text for each in form_errors(form).values() for text in each))
        series = form.record_now()
        return Outcome({"screening": series.pk, "number": series.number}, series.get_absolute_url())
