// The buttons that download a chart as a picture. The browser has the figure already, so it draws
// the picture, and the server needs no renderer.

import { charts } from "./figure.js";

export default function mount({ data, parentElement }) {
    for (const button of parentElement.querySelectorAll("button")) {
        button.onclick = () => charts.get(data.name).download(button.value);
    }
}
