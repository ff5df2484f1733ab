// Settings, the recorded shot that is nearest to them, and the address that holds them.
//
// Settings have the form of the dashboard's links: a list of texts for each key that is off its default.

const { views, defaults } = JSON.parse(document.getElementById("about").textContent);
// A bare address opens the first view.
export const start = views[0].link;

// The keys that say how a page is shown. They stay in the address as they came.
const LOOKS = ["figure_only", "embed", "embed_options"];
// A wrong label of a menu counts for more than all the sliders together.
const WRONG_LABEL = 1000;

const textsOf = (settings, key) => settings[key] ?? defaults[key];
export const textOf = (settings, key) => textsOf(settings, key)[0];
export const isOn = (settings, key) => agree(settings, { [key]: ["true"] }, key);

function agree(one, other, key) {
    const plain = (text) => (Number.isNaN(Number(text)) ? text.toLowerCase() : Number(text));
    const [first, second] = [one, other].map((each) => textsOf(each, key).map(plain).sort());
    return first.join() === second.join();
}

export function fromTheAddress() {
    const query = new URLSearchParams(location.search);
    const keys = [...query.keys()].filter((key) => Object.hasOwn(defaults, key));
    return Object.fromEntries(keys.map((key) => [key, query.getAll(key)]));
}

// Returns those of the asked settings that are not shown, as a query has them.
export function notShown(asked, shown) {
    const keys = Object.keys(asked).filter((key) => !LOOKS.includes(key));
    const others = keys.filter((key) => !agree(asked, shown, key));
    return others.flatMap((key) => asked[key].map((text) => `${key}=${text}`));
}

// A key in which the `start` differs from the dashboard's default is always written, so that the query
// means the same in both.
export function writeTheAddress(shown, isAStep) {
    const query = new URLSearchParams();
    for (const [key, text] of new URLSearchParams(location.search)) {
        if (LOOKS.includes(key)) query.append(key, text);
    }
    for (const key of Object.keys({ ...start, ...shown })) {
        if (LOOKS.includes(key) || (agree(shown, {}, key) && agree(start, {}, key))) continue;
        for (const text of textsOf(shown, key)) query.append(key, text);
    }
    const address = Object.assign(new URL(location.href), { search: query });
    const addsAnEntry = isAStep && self === top && address.href !== location.href;
    try {
        history[addsAnEntry ? "pushState" : "replaceState"](null, "", address);
    } catch {
        // A sandboxed frame may not, and Safari not too often. The page works without.
    }
}

export function viewFor(settings) {
    const fits = ({ link, offers }) =>
        Object.keys(offers).every((key) => !link[key] || agree(link, settings, key));
    return views.find(fits) ?? views[0];
}

// Returns the place of the position that is nearest to the text, or else that of the slider's start.
function placeAmong(positions, text, { value }) {
    if (positions.includes(text)) return positions.indexOf(text);
    const distances = positions.map((position) => Math.abs(position - Number.parseFloat(text)));
    const place = distances.indexOf(Math.min(...distances));
    return place >= 0 ? place : positions.indexOf(value);
}

export function nearestShot(view, settings) {
    function distance({ link, sliders }) {
        const wrong = Object.keys(view.offers).filter((key) => !agree(link, settings, key));
        const gaps = sliders.map((key) => {
            const slider = view.sliders[key];
            if (!slider) return 0;
            const place = (of) => placeAmong(slider.positions, textOf(of, key), slider);
            return (place(link) - place(settings)) / slider.positions.length;
        });
        return WRONG_LABEL * wrong.length + Math.hypot(...gaps);
    }
    const distances = view.shots.map(distance);
    return view.shots[distances.indexOf(Math.min(...distances))];
}

// Returns the shot's settings, but with the interpolated sliders where these settings have them.
export function shownWith(view, shot, settings) {
    const shown = { ...shot.link };
    for (const slider of Object.values(view.sliders).filter((each) => each.isInterpolated)) {
        const place = placeAmong(slider.offered, textOf(settings, slider.key), slider);
        shown[slider.key] = [slider.offered[place]];
    }
    return shown;
}

// Whether the export holds what these changes to the shown settings lead to.
export function isWithinReach(view, shown, changes) {
    return Object.entries(changes).every(
        ([key, [text]]) =>
            agree(changes, shown, key) ||
            (view.offers[key] ?? view.sliders[key]?.offered)?.includes(text),
    );
}
