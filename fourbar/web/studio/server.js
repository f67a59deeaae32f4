// The link to the library. A part of the page says what it wants to know, each time it is drawn,
// and gets the latest answer with a word on whether that is still the answer to its question.

import { redraw } from "./work.js";

/** @typedef {{ message: string, parameter: string | null }} Refusal */
/**
 * @typedef {object} Known
 * @property {any} value The latest answer, or null if there is none or it was an error.
 * @property {Refusal | null} error Why the present question has no answer.
 * @property {string[]} notes Remarks and warnings that came with the answer.
 * @property {boolean} stale Whether the answer is to an earlier question.
 * @property {boolean} done Whether the present question has had its last answer.
 * @property {any} asked The question that the answer is to.
 */
/**
 * @typedef {object} Channel The questions to one job. A newer one cancels an older one.
 * @property {string} wanted The latest question, as JSON.
 * @property {{ id: number, text: string } | null} sent The one that the server is working on.
 * @property {{ text: string, asked: any, reply: any } | null} heard
 * @property {((known: Known) => void) | undefined} listener
 */

// A search is cut short by a new question. Other jobs are quick, so the latest question waits.
const LONG_JOBS = ["search"];
const OVERLAY_JOBS = ["explore", "instant", "centrodes"];
const PATIENCE_MS = 40;
const RETRY_MS = 700;

/** "connecting" at first, then "open" or "lost". `compiling` is true until searches can run. */
export const link = { state: "connecting", compiling: true };

/** @type {Record<string, Channel>} */
const channels = {};
/** @type {WebSocket | undefined} */
let socket;
let lastId = 0;
let waiting = 0;

/**
 * Ask a job, unless this is what it was last asked, and give what is known so far.
 * @param {string} job
 * @param {object} question
 * @param {(known: Known) => void} [listener] Called when an answer comes.
 */
export function ask(job, question, listener) {
  channels[job] ??= { wanted: "", sent: null, heard: null, listener };
  Object.assign(channels[job], { wanted: JSON.stringify(question), listener });
  send(job);
  return known(job);
}

/**
 * What is known from a job, without asking it anything. With a question, whether it answers that.
 * @param {string} job
 * @param {object} [question]
 * @returns {Known}
 */
export function known(job, question) {
  const { wanted, heard } = channels[job] ?? {};
  const { value = null, error = null, notes = [], more = false } = heard?.reply ?? {};
  const stale = !heard || heard.text !== (question ? JSON.stringify(question) : wanted);
  const asked = heard?.asked;
  return { value, error: stale ? null : error, notes, stale, done: !stale && !more, asked };
}

/**
 * Stop a job, and forget what it said.
 * @param {string} job
 */
export function forget(job) {
  if (channels[job]?.sent && link.state === "open") socket?.send(JSON.stringify({ cancel: job }));
  delete channels[job];
}

/** @param {string} job */
function send(job) {
  const channel = channels[job];
  if (!channel || link.state !== "open") return;
  const { wanted, sent, heard } = channel;
  const answered = heard?.text === wanted && !heard.reply.more;
  if (sent ? sent.text === wanted || !LONG_JOBS.includes(job) : answered) return;
  channel.sent = { id: ++lastId, text: wanted };
  socket?.send(`{"id":${lastId},"job":"${job}","question":${wanted}}`);
}

/** @param {any} reply */
function hear(reply) {
  if ("compiling" in reply) link.compiling = reply.compiling;
  const [job, channel] = Object.entries(channels).find(([, x]) => x.sent?.id === reply.id) ?? [];
  if (job && channel?.sent) {
    const { text } = channel.sent;
    if (!reply.more) channel.sent = null;
    if (reply.busy) return void setTimeout(() => send(job), RETRY_MS);
    channel.heard = { text, asked: JSON.parse(text), reply };
    channel.listener?.(known(job));
    send(job);
  }
  // Drawing takes time from the server, so the answers that are close behind are waited for.
  const isNextNear =
    OVERLAY_JOBS.includes(job ?? "") && OVERLAY_JOBS.some((x) => channels[x]?.sent);
  clearTimeout(waiting);
  if (isNextNear) waiting = setTimeout(redraw, PATIENCE_MS);
  else redraw();
}

export function connect() {
  const opening = new WebSocket(new URL("socket", location.href.replace("http", "ws")));
  socket = opening;
  opening.onmessage = (event) => hear(JSON.parse(event.data));
  opening.onopen = () => {
    link.state = "open";
    for (const job in channels) send(job);
    redraw();
  };
  opening.onclose = () => {
    if (socket !== opening) return;
    // One try covers a dropped connection. A server that was stopped comes back at a new address.
    if (link.state === "open") setTimeout(connect, RETRY_MS);
    link.state = "lost";
    for (const channel of Object.values(channels)) channel.sent = null;
    redraw();
  };
}

// A server that starts again has a new token. Its first tab tells the tabs that are still open.
const tabs = new BroadcastChannel("fourbar studio");
tabs.postMessage(location.pathname);
tabs.onmessage = (/** @type {MessageEvent<string>} */ { data }) => {
  if (link.state === "open" || !/^\/[\w-]+\/$/.test(data)) return;
  history.replaceState(null, "", data);
  connect();
};

/**
 * Send a file or a request, and give the response. Throws a `Refusal`.
 * @param {string} route
 * @param {Record<string, string>} options
 * @param {BodyInit} body
 */
export async function post(route, options, body) {
  const gone = {
    message: "The server is not running: start fourbar studio again.",
    parameter: null,
  };
  if (link.state === "lost") throw gone;
  const address = `${route}?${new URLSearchParams(options)}`;
  const response = await fetch(address, { method: "POST", body }).catch(() => Promise.reject(gone));
  if (!response.ok) throw { message: await response.text(), parameter: null };
  return response;
}
