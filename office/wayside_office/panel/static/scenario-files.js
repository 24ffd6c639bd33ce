// Opens a scenario: from the district's own list, the file picker, or a file dropped on the page.

import { openTab } from "./dock.js";
import { byId, html, setText } from "./dom.js";

let maxBytes = Number.POSITIVE_INFINITY;

const complain = (text) => setText(byId("scenario-error"), text);

export async function post(route, body) {
  try {
    const response = await fetch(route, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    const isJson = response.headers.get("Content-Type")?.includes("json");
    complain(isJson ? (await response.json()).text : await response.text());
  } catch {
    complain("No word from the office.");
  }
}

const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

async function openFile(file) {
  openTab("scenario");
  const { name, size } = file;
  if (size > maxBytes) {
    const limit = maxBytes.toLocaleString("en");
    complain(`${name}: the panel plays scenarios of up to ${limit} bytes; use 'wayside test'`);
    return;
  }
  try {
    await post("api/scenario", { name, file: base64(new Uint8Array(await file.arrayBuffer())) });
  } catch {
    complain(`${name}: cannot read this file`);
  }
}

export function listScenarios({ own, maxBytes: limit }) {
  maxBytes = limit;
  const list = byId("scenario-own");
  list.replaceChildren(
    list.options[0],
    ...own.map((value) => html("option", { value }, value.replace(/\.scenario$/, ""))),
  );
  list.hidden = !own.length;
}

export function setUpScenarioFiles() {
  const picker = byId("scenario-file");
  byId("scenario-pick").onclick = () => picker.click();
  picker.onchange = async () => {
    if (picker.files.length) await openFile(picker.files[0]);
    picker.value = "";
  };
  byId("scenario-own").onchange = ({ target }) => {
    if (target.value) post("api/scenario", { name: target.value });
  };
  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    openFile(file);
  });
}
