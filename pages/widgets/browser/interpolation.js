// Interpolates curves in a table from studies/compare/preview/.

const STENCIL = 4;
const MISSING = -(2 ** 15);

export function readTable(buffer) {
    const bytes = new Uint8Array(buffer);
    const start = bytes.indexOf(10) + 1;
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
    const whole = new Int16Array(buffer.slice(start));
    for (let pass = 0; pass < 2; pass++) {
        for (let i = 1; i < whole.length; i++) whole[i] += whole[i - 1];
    }
    const values = Float32Array.from(whole, (each) =>
        each === MISSING ? NaN : each * header.unit,
    );
    let end = 0;
    for (const patch of header.patches) {
        const size = patch.shapes.length * patch.loads.length * 2 * header.points;
        patch.values = values.subarray(end, (end += size));
    }
    return header;
}

function weights(nodes, value, scale) {
    if (nodes.length === 1) return [[0, 1]];
    const hit = nodes.findIndex((node) => Math.abs(node - value) < 1e-9);
    if (hit >= 0) return [[hit, 1]];
    const above = nodes.findIndex((node) => node > value);
    if (above < 1) return [];
    const first = Math.max(Math.min(above - STENCIL / 2, nodes.length - STENCIL), 0);
    const near = nodes.slice(first, first + STENCIL).map(scale);
    const at = scale(value);
    return near.map((own, i) => [
        first + i,
        near.reduce((w, other, j) => (i === j ? w : (w * (at - other)) / (own - other)), 1),
    ]);
}

export function curvesAt({ patches, points, origin }, shape, load) {
    const curves = new Map();
    for (const { name, shapes, loads, values } of patches) {
        const rows = weights(shapes, shape, (each) => Math.log(each - origin));
        const columns = weights(loads, load, (each) => Math.log(each / (1 - each)));
        if (!rows.length || !columns.length) continue;
        const sum = new Float64Array(2 * points);
        for (const [row, across] of rows) {
            for (const [column, down] of columns) {
                const start = (row * loads.length + column) * sum.length;
                for (let i = 0; i < sum.length; i++) sum[i] += across * down * values[start + i];
            }
        }
        if (sum.every(Number.isNaN)) continue;
        const both = sum.map((each) => 10 ** each);
        curves.set(name, { x: both.slice(0, points), y: both.slice(points) });
    }
    return curves;
}
