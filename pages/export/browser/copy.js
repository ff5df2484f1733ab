// An exported page. It shows the recorded shot that is nearest to the visitor's settings.
//
// A shot is what the dashboard drew at one setting: its HTML, its menus, its figures and its link.
// settings.js chooses the shot, and figures.js and sliders.js draw their parts of it.

import { replaceAround, showFigures } from "./figures.js";
import { load } from "./loading.js";
import {
    fromTheAddress,
    isOn,
    isWithinReach,
    nearestShot,
    notShown,
    shownWith,
    start,
    textOf,
    viewFor,
    writeTheAddress,
} from "./settings.js";
import { showSliders } from "./sliders.js";

const [main, menus, notice] = ["main", "#menus", "#notice"].map((each) =>
    document.querySelector(each),
);
// A narrower window has no room for the sidebar.
const narrowness = matchMedia("(max-width: 50rem)");
const darkness = matchMedia("(prefers-color-scheme: dark)");

// What the visitor has chosen. It keeps what the present view does not use, for when they return.
let settings;
// What is on screen: the `view`, its `shot`, the settings that are `shown`, and whether those lie
// between the recorded ones.
let now = {};

// Leaves only the figure of the block that holds it, since all its words are about another setting.
function markAsInterpolated() {
    const slot = main.querySelector("[data-slot]");
    const [above, below] = document.getElementById("interpolated").content.cloneNode(true).children;
    main.querySelector(":scope > :has([data-slot])").replaceChildren(above, slot, below);
}

function nameTheInterpolated(view, shown) {
    const sliders = Object.values(view.sliders).filter((each) => each.isInterpolated);
    const values = sliders.map(({ key, label }) => `${label} = ${textOf(shown, key)}`);
    const [nearest, button] = [nearestShot(view, shown), document.getElementById("nearest")];
    const way = sliders.map(({ key }) => [key, [textOf(nearest.link, key)]]);
    main.querySelector("[data-slot]").previousSibling.innerHTML =
        `Interpolated for: ${values.join(", ")}.`;
    button.textContent = Object.values(nearest.figures)[0].model;
    button.dataset.settings = JSON.stringify(Object.fromEntries(way));
}

// Puts another shot on the page. The focus stays on its control, and open sections stay open.
function replaceTheShot(shot) {
    const focused = main.contains(document.activeElement) || menus.contains(document.activeElement);
    const { id } = document.activeElement;
    const sections = () => [...main.querySelectorAll("details")];
    const open = new Map(sections().map((each) => [each.firstChild.textContent, each.open]));
    replaceAround(main, shot.html, shot.figures);
    if (shot.menus !== now.shot?.menus) menus.innerHTML = shot.menus;
    for (const each of sections()) each.open = open.get(each.firstChild.textContent) ?? each.open;
    if (focused) (document.getElementById(id) ?? main).focus({ preventScroll: true });
}

function draw(view, isHeld) {
    const keepsItsShot = isHeld && view.table;
    const shot = keepsItsShot ? now.shot : nearestShot(view, settings);
    const shown = shownWith(view, shot, settings);
    const isBetween = notShown(shown, shot.link).length > 0;
    if (isBetween ? !now.isBetween || view !== now.view : now.isBetween || shot !== now.shot) {
        replaceTheShot(shot);
        if (isBetween) markAsInterpolated();
    }
    if (isBetween) nameTheInterpolated(view, shown);
    for (const button of main.querySelectorAll("button[data-settings]")) {
        button.hidden = !isWithinReach(view, shown, JSON.parse(button.dataset.settings));
    }
    showFigures(view, shot, shown, isBetween, isHeld);
    showSliders(
        shot.sliders.flatMap((key) => view.sliders[key] ?? []),
        shown,
        (changes, isHeld) => change(changes, { isHeld }),
    );
    now = { view, shot, shown, isBetween };
}

// Shows the page with these changes to the settings. Returns false if later ones have overtaken them.
async function show(changes, isHeld = false) {
    settings = { ...settings, ...changes };
    const asked = settings;
    main.ariaBusy = "true";
    try {
        const view = await load(viewFor(asked));
        if (asked !== settings) return false;
        draw(view, isHeld && view === now.view);
    } catch (error) {
        notice.textContent = `This view cannot be shown. ${error.message}`;
        main.ariaBusy = "false";
        throw error;
    }
    main.ariaBusy = "false";
    return true;
}

// Takes an action of the visitor. One that `isAStep` can be undone with the browser's Back.
async function change(changes, { isHeld = false, isAStep = false }) {
    notice.textContent = "";
    if ((await show(changes, isHeld)) && !isHeld) writeTheAddress(now.shown, isAStep);
}

async function followTheAddress() {
    const asked = fromTheAddress();
    settings = { ...start, ...asked };
    followTheScreen();
    if (!(await show({}))) return;
    const missing = notShown(asked, now.shown).join(", ");
    notice.textContent =
        missing && `This copy does not hold ${missing}. It shows the nearest that it has.`;
    writeTheAddress(now.shown, false);
}

// Sets the layout and the theme, from the window, the system and the address.
function followTheScreen() {
    const { classList, dataset } = document.documentElement;
    const isEmbedded = classList.toggle("figure_only", isOn(settings, "figure_only"));
    classList.toggle("one_column", isEmbedded || narrowness.matches);
    classList.toggle("projector", isOn(start, "projector")); // Its figures have to be recorded.
    const fixed = location.search.match(/embed_options=(dark|light)_theme/)?.[1];
    dataset.theme = fixed ?? (darkness.matches ? "dark" : "light");
    if (now.view) showFigures(now.view, now.shot, now.shown, now.isBetween, false);
}

function takeAStep(control) {
    if (control?.dataset.settings) change(JSON.parse(control.dataset.settings), { isAStep: true });
}

addEventListener("click", ({ target }) => takeAStep(target.closest("button")));
addEventListener("change", ({ target }) => takeAStep(target.selectedOptions?.[0]));
addEventListener("popstate", followTheAddress);
addEventListener("resize", followTheScreen);
darkness.addEventListener("change", followTheScreen);
followTheAddress();
