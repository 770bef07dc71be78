// Speaks MCP Apps with the host. It only listens: it calls no tool and asks for nothing.
/* global readResult, drawResult */

const HANDSHAKE_ID = 1;
const PATIENCE_MS = 60_000;
const root = document.documentElement;
const statusLine = document.getElementById("status");
const content = document.getElementById("content");

const send = (message) => parent.postMessage({ jsonrpc: "2.0", ...message }, "*");

/** A result is announced to screen readers by a status line that is otherwise unseen. */
function say(text, isSeen = true) {
  statusLine.textContent = text;
  statusLine.className = isSeen ? "message" : "unseen";
}

const patience = setTimeout(() => say("No result has come here yet. The answer may be in the chat."), PATIENCE_MS);

function show(result) {
  try {
    const read = readResult(result);
    content.replaceChildren(...drawResult(read));
    say(read.message ? "There is no ladder to show." : "The tier ladders are shown.", false);
  } catch {
    content.replaceChildren();
    say("This result could not be drawn. The answer is in the chat.");
  }
}

/** The host may send only what has changed. */
function adopt({ theme, styles, safeAreaInsets } = {}) {
  if (theme) root.style.colorScheme = theme;
  for (const [name, value] of Object.entries(styles?.variables ?? {})) {
    if (name.startsWith("--") && value) root.style.setProperty(name, value);
  }
  if (styles?.css?.fonts) {
    const fonts = document.getElementById("fonts") ?? document.head.appendChild(document.createElement("style"));
    Object.assign(fonts, { id: "fonts", textContent: styles.css.fonts });
  }
  if (safeAreaInsets) {
    const sides = ["top", "right", "bottom", "left"];
    document.body.style.padding = sides.map((side) => `${Number(safeAreaInsets[side]) || 0}px`).join(" ");
  }
}

function reportSize() {
  send({ method: "ui/notifications/size-changed", params: { height: Math.ceil(document.body.getBoundingClientRect().height) } });
}

addEventListener("message", ({ source, data }) => {
  if (source !== parent || data?.jsonrpc !== "2.0") return;
  const { id, method, params, result } = data;
  if (!method && id === HANDSHAKE_ID) {
    adopt(result?.hostContext);
    send({ method: "ui/notifications/initialized" });
    new ResizeObserver(reportSize).observe(document.body);
  } else if (method === "ui/notifications/tool-result") {
    clearTimeout(patience);
    show(params);
  } else if (method === "ui/notifications/tool-cancelled") {
    clearTimeout(patience);
    say("The look-up was cancelled.");
  } else if (method === "ui/notifications/host-context-changed") {
    adopt(params);
  } else if (method && id !== undefined) {
    const isKnown = method === "ping" || method === "ui/resource-teardown";
    send(isKnown ? { id, result: {} } : { id, error: { code: -32601, message: "Method not found" } });
  }
});

const appInfo = { name: "LoyaltyVIP ladders", version: "1" };
send({ id: HANDSHAKE_ID, method: "ui/initialize", params: { appInfo, appCapabilities: {}, protocolVersion: "2026-01-26" } });
