// Tells the server when the page becomes narrow or wide. It reports only when the server's belief is
// wrong, so a wide screen costs no further run.

let observer;

export default function mount({ data, setStateValue }) {
    const page = document.querySelector('[data-testid="stMain"]');
    let known = data.isNarrow;
    observer?.disconnect();
    observer = new ResizeObserver(() => {
        const isNarrow = page.offsetWidth < data.narrow;
        if (!page.offsetWidth || isNarrow === known) return;
        known = isNarrow;
        setStateValue("is_narrow", isNarrow);
    });
    observer.observe(page);
}
