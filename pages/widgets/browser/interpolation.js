// Gives the Compare page's curves at any shape and load, by interpolation in a table.
//
// The engine's studies/compare/preview/ makes the tables, and its table.py describes the file. A
// table holds each curve as an outline of a fixed number of points, at a grid of nodes. Each point
// is interpolated on its own, in log x and log p, by cubics through the nearest four by four nodes.

// The number of nodes that a cubic passes through.
const STENCIL = 4;
// The integer that stands for no value.
const MISSING = -(2 ** 15);
// A slider's position is a node if only rounding parts them.
const ROUNDING = 1e-9;
const NEWLINE = 10;

// Returns the table in a file's ArrayBuffer. Each patch gets its `values`, as natural logarithms.
export function readTable(buffer) {
    const start = new Uint8Array(buffer).indexOf(NEWLINE) + 1;
    const table = JSON.parse(new TextDecoder().decode(buffer.slice(0, start)));
    const whole = new Int16Array(buffer.slice(start));
    const values = new Float32Array(whole.length);
    // Two running sums undo the second differences. They wrap around at 16 bits, as those did.
    for (let i = 1; i < whole.length; i++) whole[i] += whole[i - 1];
    for (let i = 1; i < whole.length; i++) whole[i] += whole[i - 1];
    for (let i = 0; i < whole.length; i++) {
        values[i] = whole[i] === MISSING ? NaN : whole[i] * table.unit * Math.LN10;
    }
    let first = 0;
    for (const patch of table.patches) {
        const count = patch.shapes.length * patch.loads.length * 2 * table.points;
        patch.values = values.subarray(first, first + count);
        first += count;
    }
    return table;
}

// Returns a Map from a trace's name to its {x, y}, with x in mean job sizes. A curve is absent if
// none of its patches reaches this setting, or if a node that it needs has no value.
export function curvesAt({ patches, points, origin }, shape, load) {
    const shapeScale = (each) => Math.log(each - origin);
    const loadScale = (each) => Math.log(each / (1 - each));
    const curves = new Map();
    for (const { name, shapes, loads, values } of patches) {
        const rows = weights(shapes, shape, shapeScale);
        const columns = weights(loads, load, loadScale);
        if (!rows.length || !columns.length) continue;
        const outline = new Float64Array(2 * points);
        for (const row of rows) {
            for (const column of columns) {
                const start = (row.node * loads.length + column.node) * outline.length;
                addTo(outline, row.weight * column.weight, values, start);
            }
        }
        if (outline.every(Number.isNaN)) continue;
        for (let i = 0; i < outline.length; i++) outline[i] = Math.exp(outline[i]);
        curves.set(name, { x: outline.slice(0, points), y: outline.slice(points) });
    }
    return curves;
}

// Returns Lagrange's weights for the nodes around a position, or none if it is outside them.
// A single node means that the curve does not depend on this slider.
function weights(nodes, position, scale) {
    if (nodes.length === 1) return [{ node: 0, weight: 1 }];
    const node = nodes.findIndex((each) => Math.abs(each - position) < ROUNDING);
    if (node >= 0) return [{ node, weight: 1 }];
    const above = nodes.findIndex((each) => each > position);
    if (above < 1) return [];
    const first = Math.max(Math.min(above - STENCIL / 2, nodes.length - STENCIL), 0);
    const near = nodes.slice(first, first + STENCIL).map(scale);
    const at = scale(position);
    return near.map((own, i) => {
        const factors = near.map((other) => (other === own ? 1 : (at - other) / (own - other)));
        return { node: first + i, weight: factors.reduce((a, b) => a * b) };
    });
}

function addTo(sum, weight, values, start) {
    for (let i = 0; i < sum.length; i++) sum[i] += weight * values[start + i];
}
