// Plays a scene from figures/blocks.py, which holds the whole schedule. No discipline is known here.

// At medium speed the giant's own work takes this long.
const SECONDS_A_GIANT = 8;
// The opening picture is this far into the giant's work, when a line has had time to form.
const OPENING = 0.75;
// Playing from that picture, or after a change, starts this share of the giant's size before it arrives.
const RUN_UP = 0.1;
// With reduced motion, playing shows one still picture after another.
const STILL_SECONDS = 1;
// In pixels: the least side of a block, the gap between two, and the least room for the giant's caption.
const [LEAST_SIDE, GAP, LEAST_BAY] = [3, 2, 80];
// Blocks shrink by this factor at a time until every line fits, but not below this scale.
const [SHRINK, LEAST_SCALE] = [0.95, 0.2];
const SVG = "http://www.w3.org/2000/svg";

const prefersStills = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
const rounded = (value, digits) =>
    value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

// How many of these ascending values are at most `limit`.
function countUpTo(values, limit) {
    let [low, high] = [0, values.length];
    while (low < high) {
        const middle = (low + high) >> 1;
        if (values[middle] <= limit) low = middle + 1;
        else high = middle;
    }
    return low;
}

// Returns the step of the schedule that holds this time, and the reading of its clock (virtual time):
// the service that a job would have had by now if it had always been in service.
function readClock({ moments, clock }, time) {
    const step = countUpTo(moments, time) - 1;
    if (step < 0 || step === moments.length - 1) return { step, shows: clock[Math.max(step, 0)] };
    const share = (time - moments[step]) / (moments[step + 1] - moments[step]);
    return { step, shows: clock[step] + share * (clock[step + 1] - clock[step]) };
}

// Returns the service that a job has had, and whether it is being served.
function progressOf(side, job, { step, shows }) {
    let had = 0;
    for (const [start, stop] of side.spells[job]) {
        if (start > step) break;
        if (step < stop) return { had: had + shows - side.clock[start], isServed: true };
        had += side.clock[stop] - side.clock[start];
    }
    return { had, isServed: false };
}

// One discipline's half of the picture.
class Panel {
    constructor(scene, side, template) {
        Object.assign(this, { scene, side, blocks: new Map(), scale: 1 });
        this.element = template.content.firstElementChild.cloneNode(true);
        this.element.style.setProperty("--colour", side.colour);
        this.element.style.setProperty("--gap", `${GAP}px`);
        this.part(".label").textContent = side.label;
        this.part(".name").textContent = side.name;
        this.giant = this.newBlock(scene.giant);
        this.caption = document.createElement("div");
        this.part(".bay").append(this.giant, this.caption);
    }

    part(selector) {
        return this.element.querySelector(selector);
    }

    sideOf(job, scale = this.scale) {
        return Math.max(scale * this.scene.pixels * Math.sqrt(this.scene.sizes[job]), LEAST_SIDE);
    }

    bayWidth(scale) {
        return Math.max(this.sideOf(this.scene.giant, scale), LEAST_BAY);
    }

    // Whether the line has room for its blocks at all times, if they wrap as the style sheet has it.
    fits(scale) {
        const [bay, line] = [this.part(".bay"), this.part(".line")];
        // Both widths are rounded to whole pixels.
        const width = bay.offsetWidth + line.offsetWidth - this.bayWidth(scale) - 1;
        const [height, sides] = [line.offsetHeight, new Map()];
        return this.events().every(({ job, step }) => {
            if (step < 0) sides.delete(job);
            else if (job !== this.scene.giant) sides.set(job, this.sideOf(job, scale));
            let [left, top, tallest] = [0, 0, 0];
            for (const side of sides.values()) {
                if (left + side > width) [left, top, tallest] = [0, top + tallest + GAP, 0];
                left += side + GAP;
                tallest = Math.max(tallest, side);
            }
            return top + tallest < height;
        });
    }

    rescale(scale) {
        this.scale = scale;
        this.element.style.setProperty("--bay", `${this.bayWidth(scale)}px`);
        for (const [job, block] of [[this.scene.giant, this.giant], ...this.blocks]) {
            block.style.setProperty("--side", `${this.sideOf(job)}px`);
        }
    }

    newBlock(job) {
        const block = document.createElement("div");
        block.className = "job";
        block.dataset.job = job;
        block.style.setProperty("--side", `${this.sideOf(job)}px`);
        block.append(document.createElement("b"));
        if (this.scene.numbered) {
            block.appendChild(document.createElement("span")).textContent = job + 1;
        }
        return block;
    }

    // Scales a job's block to the work that it has left, and returns that work.
    shrink(block, job, clock) {
        const size = this.scene.sizes[job];
        const { had, isServed } = progressOf(this.side, job, clock);
        const left = Math.max(size - had, 0);
        block.firstChild.style.transform = `scale(${Math.sqrt(left / size) || 0})`;
        block.classList.toggle("served", isServed);
        return left;
    }

    show(time) {
        const { arrivals, giant, longDelay } = this.scene;
        const { departures, victims } = this.side;
        const [arrived, clock] = [countUpTo(arrivals, time), readClock(this.side, time)];
        const others = [];
        for (let job = 0; job < arrived; job++) {
            if (departures[job] > time && job !== giant) others.push(job);
        }
        this.showTheLine(others, clock);
        this.showTheGiant(time, clock);

        const present = others.length + (giant < arrived && departures[giant] > time ? 1 : 0);
        this.part(".present").textContent = present;
        if (!victims) return;
        const [soFar, inAll] = [countUpTo(victims, arrived - 1), victims.length];
        this.part(".victims").innerHTML =
            `Delayed by over ${longDelay}: ${rounded(soFar, 0)} so far, <b>${rounded(inAll, 0)} in all</b>`;
    }

    // Draws these jobs in order of arrival.
    showTheLine(jobs, clock) {
        const [line, present] = [this.part(".line"), new Set(jobs)];
        for (const [job, block] of this.blocks) {
            if (present.has(job)) continue;
            block.remove();
            this.blocks.delete(job);
        }
        let next = null;
        for (const job of jobs.reverse()) {
            if (!this.blocks.has(job))
                this.blocks.set(job, line.insertBefore(this.newBlock(job), next));
            next = this.blocks.get(job);
            this.shrink(next, job, clock);
        }
    }

    showTheGiant(time, clock) {
        const { arrivals, giant } = this.scene;
        const left = this.shrink(this.giant, giant, clock);
        const [arrival, departure] = [arrivals[giant], this.side.departures[giant]];
        const digits = this.scene.numbered ? 1 : 0;
        this.giant.classList.toggle("absent", time < arrival);
        if (time < arrival) this.caption.textContent = "The giant is on its way";
        else if (time < departure)
            this.caption.textContent = `The giant: ${rounded(left, digits)} left`;
        else this.caption.textContent = `The giant stayed ${rounded(departure - arrival, digits)}`;
    }

    // The arrivals and departures in order of time, each with its step in the number of jobs.
    events() {
        return [
            ...this.scene.arrivals.map((time, job) => ({ time, job, step: 1 })),
            ...this.side.departures.map((time, job) => ({ time, job, step: -1 })),
        ].sort((a, b) => a.time - b.time);
    }

    // The number of jobs present over all time, as the corners of a path.
    crowd() {
        let count = 0;
        return this.events().map(({ time, step }) => {
            count += step;
            return [time, count];
        });
    }
}

class Player {
    constructor(root) {
        this.root = root;
        this.slider = this.part(".clock input");
        this.slider.oninput = () => this.pauseAt(Number(this.slider.value));
        this.part(".play").onclick = () => (this.isPlaying ? this.pause() : this.play());
        this.part(".restart").onclick = () => this.playFrom(this.start);
        this.part(".drop").onclick = () => this.drop(this.time);
        this.part(".timeline").onclick = ({ clientX, currentTarget }) => {
            const { left, width } = currentTarget.getBoundingClientRect();
            const time = this.start + ((clientX - left) / width) * (this.end - this.start);
            if (this.onDrop) this.drop(time);
            else this.pauseAt(time);
        };
        // The timeline is as wide as the player, and fitting the blocks cannot change its size.
        new ResizeObserver(() => this.fit()).observe(this.part(".timeline"));
    }

    part(selector) {
        return this.root.querySelector(selector);
    }

    get giantSize() {
        return this.scene.sizes[this.scene.giant];
    }

    get giantArrives() {
        return this.scene.arrivals[this.scene.giant];
    }

    get opening() {
        return this.giantArrives + OPENING * this.giantSize;
    }

    get runUp() {
        return this.giantArrives - RUN_UP * this.giantSize;
    }

    allowDrops(onDrop) {
        this.onDrop = onDrop;
        this.part(".drop").hidden = !onDrop;
        this.part(".timeline").classList.toggle("droppable", Boolean(onDrop));
        this.part(".timeline").title = onDrop ? "Click to make the giant arrive here" : "";
        this.part(".hint").textContent = onDrop ? "Click to move the giant" : "";
    }

    load(text) {
        if (text === this.text) return;
        [this.text, this.scene] = [text, JSON.parse(text)];
        const { arrivals, sides } = this.scene;
        this.panels = sides.map((side) => new Panel(this.scene, side, this.part("template")));
        this.part(".sides").replaceChildren(...this.panels.map((panel) => panel.element));
        this.part(".key").style.setProperty("--colour", sides[0].colour);
        this.start = Math.floor(arrivals[0] - 0.5);
        this.end = Math.ceil(Math.max(...sides.map((side) => side.moments.at(-1))));
        Object.assign(this.slider, { min: this.start, max: this.end });
        this.drawTheTimeline();

        const goesOn = this.isPlaying || (this.hasDropped && !prefersStills());
        this.hasDropped = false;
        if (goesOn) this.playFrom(this.runUp);
        else this.pauseAt(this.opening);
        this.fit();
    }

    // Gives all blocks the largest common scale at which none is ever out of sight.
    fit() {
        let scale = 1;
        const fits = (panel) => panel.fits(scale);
        while (scale > LEAST_SCALE && !this.panels.every(fits)) scale *= SHRINK;
        for (const panel of this.panels) panel.rescale(scale);
    }

    drawTheTimeline() {
        const crowds = this.panels.map((panel) => panel.crowd());
        const most = Math.max(...crowds.flat().map(([, count]) => count));
        const paths = crowds.map((crowd, place) => {
            const path = document.createElementNS(SVG, "path");
            const steps = crowd.map(([time, count]) => `H${time}V${-count}`).join("");
            path.setAttribute("d", `M${this.start},0${steps}`);
            path.style.stroke = this.scene.sides[place].colour;
            return path;
        });
        const svg = this.part("svg");
        svg.setAttribute(
            "viewBox",
            `${this.start} ${-1.1 * most} ${this.end - this.start} ${1.13 * most}`,
        );
        svg.replaceChildren(...paths);
        this.part(".pin").style.left = this.along(this.giantArrives);
    }

    along(time) {
        return `${(100 * (time - this.start)) / (this.end - this.start)}%`;
    }

    show(time) {
        this.time = Math.min(Math.max(time, this.start), this.end);
        const shown = rounded(this.time, this.scene.numbered ? 1 : 0).replace("-", "−");
        this.slider.value = this.time;
        this.slider.setAttribute("aria-valuetext", shown);
        this.part("output").textContent = shown;
        this.part(".now").style.left = this.along(this.time);
        for (const panel of this.panels) panel.show(this.time);
    }

    drop(time) {
        this.hasDropped = true;
        this.onDrop(time);
    }

    pause() {
        cancelAnimationFrame(this.frame);
        this.isPlaying = false;
        this.part(".play").textContent = "Play";
    }

    pauseAt(time) {
        this.pause();
        this.show(time);
    }

    playFrom(time) {
        this.pauseAt(time);
        this.play();
    }

    play() {
        if (this.time >= this.end) this.show(this.start);
        if (this.time === this.opening) this.show(this.runUp);
        this.isPlaying = true;
        this.part(".play").textContent = "Pause";
        let last;
        const advance = (now) => {
            last ??= now;
            const seconds = (now - last) / 1000;
            if (seconds >= STILL_SECONDS || !prefersStills()) {
                const pace = (Number(this.part("select").value) * this.giantSize) / SECONDS_A_GIANT;
                last = now;
                this.show(this.time + Math.min(seconds, STILL_SECONDS) * pace);
            }
            if (this.time >= this.end || !this.root.isConnected) this.pause();
            else this.frame = requestAnimationFrame(advance);
        };
        this.frame = requestAnimationFrame(advance);
    }
}

// Streamlit calls this again at each run of the page, which must not disturb what is playing.
const players = new WeakMap();

export default function mount({ data, parentElement, setTriggerValue }) {
    const root = parentElement.querySelector(".player");
    if (!players.has(root)) players.set(root, new Player(root));
    const player = players.get(root);
    player.allowDrops(data.mayDrop ? (time) => setTriggerValue("drop", time) : null);
    player.load(data.scene);
}
