// Runs when the browser has drawn a page or some of its parts. It asks the server for news, keeps the
// page still while results are on their way, and completes the address. news.py, parts.py and
// address.py in runtime/ say why.

import { NARROW } from "./theme.js";

// The opacity of a block that still shows an old result.
const FADED = 0.3;
// Streamlit removes stale elements only when a run has ended, so blocks are released again after this.
const ENDING_MS = 300;
// A request is lost if the connection drops. This is well above the server's longest wait.
const ASK_AGAIN_MS = 10000;

const blocks = () => [...document.querySelectorAll('[class*="st-key-steady_"]')];

// A block may grow but not shrink.
function hold(block, height) {
    block.style.minHeight = `${height}px`;
}

// Lets the blocks shrink to their contents. All are released together, since one may hold another.
function release() {
    const all = blocks();
    for (const block of all) block.style.minHeight = "";
    const heights = all.map((block) => block.getBoundingClientRect().height);
    for (const [place, block] of all.entries()) hold(block, heights[place]);
}

const widths = new WeakMap();
const observer = new ResizeObserver((changes) => {
    let isReflowed = false;
    for (const { target: block, contentRect } of changes) {
        isReflowed ||= widths.has(block) && widths.get(block) !== contentRect.width;
        widths.set(block, contentRect.width);
        hold(block, contentRect.height);
    }
    if (isReflowed) requestAnimationFrame(release);
});

// Streamlit's own keys stay in front, where it will put them when it confirms the address.
function replaceTheQuery(query) {
    const own = location.search.match(/(?<=[?&])embed(_options)?=[^&]*/g) ?? [];
    const whole = [...own, query].filter(Boolean).join("&");
    history.replaceState({}, "", location.pathname + (whole && `?${whole}`) + location.hash);
}

let lastPath = location.pathname;
let timer;
let lastRound;
let screen;

export default function mount({ data, parentElement, setTriggerValue }) {
    const page = document.querySelector('[data-testid="stMain"]');
    const isNarrow = () => (page.offsetWidth ? page.offsetWidth < NARROW : data.isNarrow);

    function ask() {
        if (!parentElement.isConnected) return;
        setTriggerValue("narrow", isNarrow());
        setTriggerValue("round", data.round);
    }

    if (data.query !== null && data.round !== lastRound) replaceTheQuery(data.query);
    if (location.pathname !== lastPath) page.scrollTo(0, 0);
    lastPath = location.pathname;
    clearTimeout(timer);
    screen?.disconnect();
    if (data.isWaiting) {
        if (data.round !== lastRound) ask();
        timer = setInterval(ask, ASK_AGAIN_MS);
    } else {
        screen = new ResizeObserver(() => isNarrow() !== data.isNarrow && ask());
        screen.observe(page);
        release();
        timer = setTimeout(release, ENDING_MS);
    }
    lastRound = data.round;
    for (const block of blocks()) {
        observer.observe(block);
        const isOld = data.faded.some((name) => block.classList.contains(`st-key-steady_${name}`));
        block.style.opacity = isOld ? FADED : "";
    }
    document.body.dataset.round = data.round; // What is on screen, for the browser tests.
}
