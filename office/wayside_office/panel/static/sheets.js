// The page of printed sheets, when the panel serves it: a button to print them.

import { html } from "./dom.js";

const count = document.querySelectorAll(".printed").length;
const button = html("button", { click: () => print() }, "Print");
const about = `${count} ${count === 1 ? "sheet" : "sheets"}, for Letter or A4 paper, upright`;
document.body.prepend(html("div", { id: "print-bar" }, button, about));
button.focus();
