// Imports a component's script, and calls it. Streamlit calls this for each new set of data.

// In a busy browser the imports can end in the wrong order, and old data would then stay on screen.
const newest = new WeakMap();

export default async function load(component) {
    const { data, parentElement } = component;
    const { default: mount } = await import(new URL(data.script, document.baseURI));
    const last = newest.get(parentElement);
    if (last?.visit === data.visit && data.sentAt < last.sentAt) return;
    newest.set(parentElement, data);
    mount(component);
}
