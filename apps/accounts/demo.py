"""The demo's accounts, one for each role and named after it. Their password is public."""

from apps.accounts.models import Role

DEMO_PASSWORD = "spin and relax"
DEMO_TASKS = {
    Role.ANALYST: "registers samples, uploads spectra and submits results",
    Role.QA: "reviews, signs and issues reports",
    Role.AUDITOR: "reads everything, and checks its history",
    Role.ADMINISTRATOR: "manages people",
}
