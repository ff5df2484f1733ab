// Previews: what a chart shows for a setting that the server has not computed. They come from
// interpolation, say so, and have no values to point at. display/previews.py describes `follows`.

import { faded, isLegendKey, withoutValues } from "./chart.js";
import { curvesAt, readTable } from "./interpolation.js";

const MARK = {
    name: "preview",
    text: "<b>Preview</b> (interpolated)",
    xref: "paper",
    yref: "paper",
    x: 1,
    y: 1,
    xanchor: "right",
    yanchor: "top",
    showarrow: false,
};
// The `name` of the labels at the curves' ends, as in figures/common/labels.py.
const END_LABEL = "end label";

// Each table by its address. It is null while it loads, and if it could not be read.
const tables = new Map();

async function load(address, onLoad) {
    tables.set(address, null);
    const response = await fetch(address).catch(() => null);
    if (!response?.ok) return;
    tables.set(address, readTable(await response.arrayBuffer()));
    onLoad();
}

// Returns the scene with each curve that the table has at this setting, and the others faded. The
// labels cannot follow the curves, so they stand in one column in the margin.
function tails(scene, table, mean, [load, shape]) {
    const curves = curvesAt(table, shape, load);
    const data = [...scene.old, ...scene.data].map((trace) => {
        const curve = trace.meta && curves.get(trace.name);
        if (curve) return { ...withoutValues(trace), x: curve.x.map((x) => x * mean), y: curve.y };
        return isLegendKey(trace) || trace.meta?.method === "pinned" ? trace : faded(trace);
    });
    const notes = scene.layout.annotations ?? [];
    const font = notes.find((note) => note.name === END_LABEL)?.font;
    const text = Object.values(scene.layout.meta.labels).join("<br>");
    const names = {
        ...MARK,
        name: "names",
        text,
        font,
        xanchor: "left",
        align: "left",
        xshift: 10,
    };
    const others = notes.filter((note) => note.name !== END_LABEL);
    return {
        data,
        layout: { ...scene.layout, annotations: [...others, names, { ...MARK, font }] },
    };
}

// Reads an array of floats as plotly writes it.
function floats({ bdata }) {
    return new Float64Array(Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0)).buffer);
}

// Interpolates linearly in `values`, which belong to the ascending `nodes`. Beyond them it is NaN.
function between(nodes, values, at) {
    const next = nodes.findIndex((node, place) => place > 0 && node >= at);
    const share = (at - nodes[next - 1]) / (nodes[next] - nodes[next - 1]);
    return values[next - 1] + share * (values[next] - values[next - 1]);
}

// Returns the scene of `factor_surface` in figures/random_order.py, with its line and its marker moved.
function surface(scene, [load, nu]) {
    const [field, edge, line, marker] = scene.data;
    const [loads, nus, heights] = [field.x, field.y, field.z].map(floats);
    const h = nus.map((_, row) => between(loads, heights.subarray(row * loads.length), load));
    const across = { x: nus.map(() => load), z: h, name: `h at load ${load}` };
    const here = { x: [load], y: [nu], z: [between(nus, h, nu)] };
    const data = [
        field,
        edge,
        { ...withoutValues(line), ...across },
        { ...withoutValues(marker), ...here },
    ];
    return { data, layout: { ...scene.layout, annotations: [{ ...MARK, font: { size: 14 } }] } };
}

// Returns a function for `Chart.setPreview` if the chart should show a preview for these positions of
// the thumbs. A table is fetched when it is first needed, and `onLoad` is called when it has come.
export function previewAt(follows, thumbs, isMoved, onLoad) {
    const key = JSON.stringify([follows.table, follows.mean, thumbs]);
    if (follows.kind === "surface") {
        return isMoved ? (scene) => ({ key, ...surface(scene, thumbs) }) : undefined;
    }
    if (!tables.has(follows.table)) load(follows.table, onLoad);
    const table = tables.get(follows.table);
    if (!table || !(isMoved || follows.lacksExact)) return undefined;
    // The curves take their looks from the scene, so one without old curves has nothing to preview.
    return (scene) =>
        isMoved || scene.old.length > 0
            ? { key, ...tails(scene, table, follows.mean, thumbs) }
            : undefined;
}
