// While results are on their way, a steady block may grow but not shrink. steady.py says why.

const FADED = 0.3;

function release(block) {
    block.style.minHeight = "";
    block.style.minHeight = `${block.getBoundingClientRect().height}px`;
}

const widths = new WeakMap();
const observer = new ResizeObserver((changes) => {
    for (const { target: block, contentRect } of changes) {
        if (widths.get(block) === contentRect.width) {
            block.style.minHeight = `${block.getBoundingClientRect().height}px`;
        } else {
            widths.set(block, contentRect.width);
            requestAnimationFrame(() => release(block));
        }
    }
});

export default function ({ data }) {
    for (const block of document.querySelectorAll('[class*="st-key-steady_"]')) {
        observer.observe(block);
        const isOld = data.faded.some((name) => block.classList.contains(`st-key-steady_${name}`));
        block.style.opacity = isOld ? FADED : "";
        if (!data.pending) release(block);
    }
}
