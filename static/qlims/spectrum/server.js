// Questions to the API. They write nothing, so a late answer can simply be dropped.

/** POST a JSON body. A refusal throws an Error with the server's own words. */
export async function ask(url, body) {
  const token = document.querySelector("[name=csrfmiddlewaretoken]").value;
  const response = await fetch(url, {
    method: "POST",
    headers: { "Content-Type": "application/json", "X-CSRFToken": token },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error("The server cannot be reached. Your marks are still here.");
  });
  if (response.ok) {
    return response.headers.get("Content-Type").includes("json") ? response.json() : response.arrayBuffer();
  }
  const { detail, errors } = await response.json().catch(() => ({}));
  throw new Error(Object.values(errors ?? {}).flat()[0] ?? detail ?? `The server answered ${response.status}.`);
}

/**
 * A function that has `work` run soon, never twice at once, and again if called meanwhile.
 * `work` gets a function that tells whether such a call has made its answer stale.
 */
export function coalesced(work, delayMs) {
  let timer;
  let running = false;
  let stale = false;
  async function run() {
    if (running) return;
    running = true;
    stale = false;
    try {
      await work(() => stale);
    } finally {
      running = false;
      if (stale) request();
    }
  }
  function request() {
    stale = true;
    clearTimeout(timer);
    timer = setTimeout(run, delayMs);
  }
  return request;
}
