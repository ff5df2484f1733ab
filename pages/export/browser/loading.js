// Reads the files that packing.py has written. Each is a script, since a page on a disk may not fetch.

import { readTable } from "../../widgets/browser/interpolation.js";

// The promise of each view that has been asked for.
const loaded = new Map();

async function contentOf(file) {
    const script = Object.assign(document.createElement("script"), { src: file });
    await new Promise((resolve, reject) => {
        script.onload = resolve;
        script.onerror = () => reject(new Error(`The file ${file} could not be loaded.`));
        document.head.append(script);
    }).finally(() => script.remove());
    const letters = atob(script.content);
    const bytes = new Uint8Array(letters.length).map((_, place) => letters.charCodeAt(place));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

// Puts the pieces in place of their names. Equal pieces become the very same object.
function joined(whole, pieces) {
    const done = new Map();
    function join(value) {
        if (value === null || typeof value !== "object") return value;
        if (Array.isArray(value)) return value.map(join);
        if (!value.$)
            return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, join(v)]));
        if (!done.has(value.$)) done.set(value.$, join(pieces[value.$]));
        return done.get(value.$);
    }
    return join(whole);
}

async function read(view) {
    const [{ sliders, shots, pieces }, table] = await Promise.all([
        contentOf(view.file).then((content) => content.json()),
        view.table && contentOf(view.table).then((content) => content.arrayBuffer()),
    ]);
    return { ...view, sliders, shots: joined(shots, pieces), table: table && readTable(table) };
}

// Returns the view with its `sliders`, its `shots` and any `table`. A failed load is tried again.
export function load(view) {
    if (!loaded.has(view)) {
        loaded.set(view, read(view));
        loaded.get(view).catch(() => loaded.delete(view));
    }
    return loaded.get(view);
}
