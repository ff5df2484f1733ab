// Lines that are drawn over a plotly.js chart, on its axes, and are marked as a preview. plotly would
// need several frames to redraw a figure of thirty traces, and these take a small part of one.

export const PREVIEW_MARK = "<b>Preview</b> (interpolated)";

const SVG = "http://www.w3.org/2000/svg";

// Returns the function that gives a value's place along an axis, from 0 to 1.
function along({ type, range: [low, high] }) {
    return (value) => ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
}

function pathOf({ name, x, y, line, opacity }, layout, area) {
    const [across, up] = [layout.xaxis, layout.yaxis].map(along);
    let steps = "";
    let pen = "M";
    for (const [point, value] of x.entries()) {
        const place = [area.width * across(value), area.height * (1 - up(y[point]))];
        const isKnown = place.every(Number.isFinite);
        if (isKnown) steps += pen + place.map((pixels) => pixels.toFixed(1));
        pen = isKnown ? "L" : "M";
    }
    const path = document.createElementNS(SVG, "path");
    path.setAttribute("d", steps);
    path.dataset.name = name;
    const dashes = line.dash?.includes("px") ? line.dash : "";
    const look = { stroke: line.color, strokeWidth: line.width, strokeDasharray: dashes };
    Object.assign(path.style, look, { opacity });
    return path;
}

export class Sketch {
    #root;
    #element = document.createElement("div");

    constructor(root) {
        this.#root = root;
        this.#element.className = "sketch";
        this.#element.innerHTML = `<svg></svg><p class="mark">${PREVIEW_MARK}</p><p class="names"></p>`;
    }

    // `lines` are plotly traces with plain arrays. The labels cannot follow them, so they stand in one
    // column in the margin.
    draw(plot, lines) {
        const { layout } = plot;
        const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
        const frame = this.#root.getBoundingClientRect();
        const [svg, , names] = this.#element.children;
        Object.assign(this.#element.style, {
            left: `${area.left - frame.left}px`,
            top: `${area.top - frame.top}px`,
            width: `${area.width}px`,
            height: `${area.height}px`,
            fontSize: `${layout.legend.font.size}px`,
        });
        svg.replaceChildren(...lines.map((line) => pathOf(line, layout, area)));
        names.innerHTML = Object.values(layout.meta.labels).join("<br>");
        if (!this.#element.isConnected) this.#root.append(this.#element);
        this.#root.classList.add("sketched");
    }

    erase() {
        this.#element.remove();
        this.#root.classList.remove("sketched");
    }
}
