"""What the pages and API views that start a job share."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from rest_framework.response import Response

from apps.core import display, registry
from apps.core.api.serializers import describe
from apps.core.jobs.kinds import Task
from apps.core.jobs.models import Job
from apps.core.jobs.resources import status_badge
from qlims.blocks import Cell, Section, Table

RECENT = 10


def start_page(
    request: HttpRequest, task: Task, invitation: str, submit: str, **context: Any
) -> HttpResponse:
    """A button that posts to the same address, above the earlier jobs on `record`, if given."""
    record = context.get("record")
    jobs = Job.objects.filter(task=task.name, subject=record.number if record else "")
    rows: list[list[Cell]] = [
        [
            display.link(job, job.number),
            status_badge(job),
            display.moment(job.created_at),
            str(job.created_by),
        ]
        for job in jobs.select_related("created_by").order_by("-pk")[:RECENT]
    ]
    earlier = Section("So far", [Table(["Job", "Status", "Started", "By"], rows)])
    context |= {
        "parent": "core/record.html" if record else "core/page.html",
        "invitation": invitation,
        "submit": submit,
        "sections": [earlier] if rows else [],
    }
    return render(request, "jobs/start.html", context)


def accepted(job: Job) -> Response:
    return Response(describe(registry.resources[Job], job), 202)
