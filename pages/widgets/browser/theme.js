// plotly's template for a page's theme, which is its `text`, `background` and `grid` colours and its
// `font`. A figure from the server sets no colour of its own but for its curves.

// The width in pixels, without the sidebar, below which a page gets the figures for a phone.
export const NARROW = 600;

// Reads the theme from the CSS variables that Streamlit sets. An export sets the same.
export function themeOf(element) {
    const style = getComputedStyle(element);
    const [text, background, grid, font] = [
        "text-color",
        "background-color",
        "border-color-light",
        "font",
    ].map((name) => style.getPropertyValue(`--st-${name}`));
    return { text, background, grid, font };
}

export function template({ text, background, grid, font }) {
    const axis = { gridcolor: grid, zerolinecolor: grid, showgrid: false, zeroline: false };
    const wall = { showbackground: false, zeroline: false };
    return {
        layout: {
            font: { color: text, family: font, size: 12 },
            paper_bgcolor: background,
            plot_bgcolor: background,
            margin: { pad: 8 },
            xaxis: { ...axis, automargin: true },
            yaxis: { ...axis, automargin: true, showgrid: true },
            scene: { xaxis: wall, yaxis: wall, zaxis: wall },
            legend: { bgcolor: "rgba(0,0,0,0)", valign: "top" },
            hoverlabel: {
                bgcolor: background,
                bordercolor: grid,
                font: { color: text, family: font },
            },
        },
    };
}
