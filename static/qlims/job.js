// Follows a job on its page, and goes on to the outcome.

const PAUSE_MS = 1000;
const panel = document.querySelector("[data-job]");
const status = panel.querySelector("[role=status]");

function say(message, warning) {
  if (status.textContent !== message) status.textContent = message;
  status.className = warning ? "notice notice-warning" : "";
}

/** The job as it stands, or null while the server does not answer. */
async function ask() {
  try {
    // Marked, so that an open page does not keep an idle session alive.
    const response = await fetch(panel.dataset.job, { headers: { "X-Background": "1" } });
    if (response.redirected || [401, 403].includes(response.status)) location.reload();
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

async function follow() {
  const job = await ask();
  const progress = job?.computed.progress;
  if (job && !progress) {
    if (job.leads_to) location.replace(job.leads_to);
    else location.reload();
    return;
  }
  if (progress) {
    say(progress.message, !progress.workers);
    Object.assign(panel.querySelector("progress"), { max: progress.steps, value: progress.steps_over });
  } else {
    say("The server does not answer. The job is kept, and this page keeps asking.", true);
  }
  setTimeout(follow, PAUSE_MS);
}

setTimeout(follow, PAUSE_MS);
