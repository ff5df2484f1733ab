// Previews: what a chart shows for a setting that the server has not computed. They come from
// interpolation, say so, and have no values to point at. display/previews.py describes `follows`.

import { withoutValues } from "./chart.js";
import { curvesAt, readTable } from "./interpolation.js";
import { PREVIEW_MARK } from "./sketch.js";

const IN_THE_CORNER = { xref: "paper", yref: "paper", x: 1, y: 1, showarrow: false };

// Each table by its address. It is null while it loads, and if it could not be read.
const tables = new Map();

async function load(address, onLoad) {
    tables.set(address, null);
    const response = await fetch(address).catch(() => null);
    if (!response?.ok) return;
    tables.set(address, readTable(await response.arrayBuffer()));
    onLoad();
}

// Reads an array of floats as plotly writes it.
function floats({ bdata }) {
    return new Float64Array(Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0)).buffer);
}

// Returns the scene's lines as the table has them at this setting, over those that are pinned.
export function tails(scene, table, mean, [load, shape]) {
    const curves = curvesAt(table, shape, load);
    return [...scene.old, ...scene.data].flatMap((trace) => {
        if (trace.meta?.method === "pinned")
            return { ...trace, x: floats(trace.x), y: floats(trace.y) };
        const curve = trace.meta && curves.get(trace.name);
        return curve ? { ...trace, x: curve.x.map((x) => x * mean), y: curve.y } : [];
    });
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
    const mark = { ...IN_THE_CORNER, text: PREVIEW_MARK, font: scene.layout.legend.font };
    return { data, layout: { ...scene.layout, annotations: [mark] } };
}

// Returns a function for `Chart.setPreview` if the chart should show a preview for these positions of
// the thumbs. A table is fetched when it is first needed, and `onLoad` is called when it has come.
export function previewAt(follows, thumbs, isMoved, onLoad) {
    if (follows.kind === "surface") {
        return isMoved ? (scene) => ({ figure: surface(scene, thumbs) }) : undefined;
    }
    if (!tables.has(follows.table)) load(follows.table, onLoad);
    const table = tables.get(follows.table);
    if (!table || !(isMoved || follows.lacksExact)) return undefined;
    // The lines take their looks from the scene, so one without old curves has nothing to preview.
    return (scene) =>
        isMoved || scene.old.length > 0
            ? { lines: tails(scene, table, follows.mean, thumbs) }
            : undefined;
}
