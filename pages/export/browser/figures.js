// Fills the slots of a shot with the dashboard's charts and players. They outlast the shot, so that a
// zoom or a running animation survives a slider's move.

import { Chart, isLegendKey } from "../../widgets/browser/chart.js";
import mountPlayer from "../../widgets/browser/player.js";
import { tails } from "../../widgets/browser/previews.js";
import { NARROW, themeOf } from "../../widgets/browser/theme.js";
import { textOf } from "./settings.js";

// The element in each slot by the slot's key, with its `chart` and the `figure` that this shows.
const filled = new Map();
// For each figure, the same without curves and dots.
const emptied = new WeakMap();

function newPlayer() {
    const element = document.createElement("div");
    const parts = document.getElementById("player").content.cloneNode(true);
    element.attachShadow({ mode: "open" }).append(parts);
    return { element };
}

function newChart({ name }) {
    const element = Object.assign(document.createElement("figure"), { className: "chart" });
    return { element, chart: new Chart(element, name) };
}

// Replaces the page's content, and puts the figures that it had back into their slots.
export function replaceAround(main, html, figures) {
    main.innerHTML = html;
    for (const key of filled.keys()) if (!figures[key]) filled.delete(key);
    for (const slot of main.querySelectorAll("[data-slot]")) {
        const key = slot.dataset.slot;
        if (!filled.has(key))
            filled.set(key, (figures[key].scene ? newPlayer : newChart)(figures[key]));
        const { element, chart } = filled.get(key);
        if (chart) element.style.height = `${figures[key].figure.layout.height}px`;
        slot.append(element);
    }
}

function withoutCurves(figure) {
    const data = figure.data.filter((trace) => isLegendKey(trace) && trace.mode === "lines");
    if (!emptied.has(figure)) emptied.set(figure, { ...figure, data });
    return emptied.get(figure);
}

// Returns the preview of Compare's curves at these settings. A theorem may hold here and not at the
// nearest setting, so the view's other figures lend the looks of the curves that `figure` lacks.
function interpolated(view, figure, figureOf, { sliders, mean }, shown, isHeld) {
    const others = view.shots.flatMap((shot) => figureOf(shot) ?? []);
    const byName = new Map(others.flatMap(({ data }) => data.map((trace) => [trace.name, trace])));
    for (const { name } of figure.data) byName.delete(name);
    const thumbs = sliders.map(({ key }) => Number(textOf(shown, key)));
    const lines = tails({ old: [...byName.values()], data: figure.data }, view.table, mean, thumbs);
    return () => ({ lines, figure: isHeld ? undefined : withoutCurves(figure) });
}

// Draws the shot's figures. If the `shown` settings lie between the recorded ones, a chart interpolates.
// While a thumb `isHeld` it keeps its axes.
export function showFigures(view, shot, shown, isBetween, isHeld) {
    const screen = document.getElementById("page").offsetWidth < NARROW ? "onAPhone" : "figure";
    for (const [key, place] of filled) {
        const [{ element, chart }, recorded] = [place, shot.figures[key]];
        if (!chart) {
            mountPlayer({ data: recorded, parentElement: element.shadowRoot });
            continue;
        }
        const figure = recorded[screen];
        element.ariaLabel = recorded.alt;
        chart.model = recorded.model;
        chart.setTheme(themeOf(element));
        if (place.figure !== figure) chart.show(figure);
        place.figure = figure;
        const figureOf = ({ figures }) => figures[key]?.[screen];
        const preview =
            isBetween && interpolated(view, figure, figureOf, recorded.follows, shown, isHeld);
        chart.setPreview(preview || undefined);
    }
}
