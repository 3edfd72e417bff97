// Requests to pvopt serve.

export const RETRY_AFTER_MS = 2000;

export class Unanswered extends Error {
  message = "pvopt does not answer. Start it again with pvopt serve; what you typed stays on this page.";
}

/**
 * Throws an Error in the server's words. With `keepalive`, the request outlives the page.
 * @param {string} route
 * @param {object | Blob} body
 * @returns {Promise<any>}
 */
export async function ask(route, body = {}, keepalive = false) {
  const content =
    body instanceof Blob
      ? { body }
      : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const reply = await fetch(`/app/${route}`, { method: "POST", keepalive, ...content }).catch(() => {
    throw new Unanswered();
  });
  const found = await reply.json().catch(() => ({ error: "pvopt failed. The terminal has the details." }));
  if (found.error) throw new Error(found.error);
  return found;
}
