// The sliders of a view, and the notes that say how many of their positions the export holds.

import { textOf } from "./settings.js";

const [panel, notes, template] = ["sliders", "notes", "slider"].map((id) =>
    document.getElementById(id),
);
// The element of each slider. It stays in its place, so that a drag goes on when other sliders come or go.
const elements = new WeakMap();

function limitOf({ isInterpolated, positions, recorded, value }) {
    if (isInterpolated) return "Between its marks the curves are interpolated.";
    if (recorded.length === 1) return `In this copy it is fixed at ${value}.`;
    if (recorded.length === positions.length) return "";
    return `This copy holds only ${recorded.length} of its positions.`;
}

// A slider counts its offered positions, which need not be evenly spaced.
function elementFor({ key, label, offered, recorded }, onMove) {
    const element = template.content.firstElementChild.cloneNode(true);
    const [name, , input, marks] = element.children;
    Object.assign(name, { innerHTML: label, htmlFor: key });
    Object.assign(input, { id: key, max: offered.length - 1 });
    marks.id = `marks-${key}`;
    input.setAttribute("list", marks.id);
    marks.append(...recorded.map((text) => new Option("", offered.indexOf(text))));
    input.oninput = () => onMove({ [key]: [offered[input.value]] }, true);
    input.onchange = () => onMove({ [key]: [offered[input.value]] }, false);
    return element;
}

// `onMove(changes, isHeld)` is called when a thumb moves, and again when it is let go.
export function showSliders(sliders, shown, onMove) {
    const moving = sliders.filter(({ offered }) => offered.length > 1);
    for (const each of moving)
        if (!elements.has(each)) elements.set(each, elementFor(each, onMove));
    const wanted = moving.map((each) => elements.get(each));
    for (const element of [...panel.children]) if (!wanted.includes(element)) element.remove();
    for (const [place, { key, offered }] of moving.entries()) {
        if (!wanted[place].isConnected) panel.insertBefore(wanted[place], panel.children[place]);
        const [, output, input] = wanted[place].children;
        output.textContent = textOf(shown, key);
        input.value = offered.indexOf(textOf(shown, key));
        input.setAttribute("aria-valuetext", textOf(shown, key));
    }
    const lines = sliders.map(
        (each) => `<p><b>${each.label}.</b> ${each.help} ${limitOf(each)}</p>`,
    );
    notes.innerHTML = lines.join("");
}
