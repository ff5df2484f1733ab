// The component that puts a chart on a Streamlit page. display/charts.py hands it the figures.

import { Chart } from "./chart.js";
import { previewAt } from "./previews.js";
import { themeOf } from "./theme.js";

// The charts of the page, by name.
const charts = new Map();
// What each chart was last handed, by its element.
const handed = new WeakMap();
let plotly;

function loadScript(address) {
    return new Promise((resolve, reject) => {
        const script = Object.assign(document.createElement("script"), { src: address });
        script.onload = resolve;
        script.onerror = reject;
        document.head.append(script);
    });
}

// A slider tells the server only when it is released, but it tells a screen reader at once.
function thumbOf({ key, value }) {
    const shown = Number(document.querySelector(`.st-key-${key} input`)?.ariaValueText ?? value);
    return Math.abs(shown - value) > 1e-5 * value ? shown : value; // A slider shows six digits.
}

// Has each chart that follows sliders show where their thumbs are. Sentences and tables are still
// about the old setting, so the page's style sheet fades them.
function followTheThumbs() {
    let hasMoved = false;
    for (const chart of charts.values()) {
        if (!chart.root.isConnected) continue;
        const { follows } = handed.get(chart.root);
        const thumbs = follows?.sliders.map(thumbOf);
        const isMoved = follows?.sliders.some(({ value }, place) => value !== thumbs[place]);
        const preview = follows && previewAt(follows, thumbs, isMoved, followTheThumbs);
        hasMoved ||= Boolean(preview && isMoved);
        if (preview || chart.hasPreview) chart.setPreview(preview);
    }
    document.body.classList.toggle("thumb-has-moved", hasMoved);
}

new MutationObserver(followTheThumbs).observe(document.body, {
    subtree: true,
    attributeFilter: ["aria-valuetext"],
});

document.addEventListener("click", ({ target }) => {
    if (target.matches("button.picture")) charts.get(target.dataset.chart).download(target.value);
});

export default async function mount({ data, parentElement }) {
    const root = parentElement.querySelector(".chart");
    Object.assign(root, { ariaLabel: data.alt, ariaBusy: "true" });
    root.style.height = `${data.height}px`;
    plotly ??= loadScript(data.plotly);
    await plotly;
    if (charts.get(data.name)?.root !== root) charts.set(data.name, new Chart(root, data.name));
    const chart = charts.get(data.name);
    const last = handed.get(root);
    handed.set(root, data);
    chart.model = data.model;
    chart.setTheme(themeOf(root));
    if (last?.figure !== data.figure || last.isPending !== data.isPending) {
        chart.show(JSON.parse(data.figure), data.isPending);
    }
    followTheThumbs();
    root.dataset.sentAt = data.sentAt; // What is on screen, for the browser tests.
}
