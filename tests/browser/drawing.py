"""Reading a landscape that the browser has drawn, in an explorer or in a report."""

from itertools import combinations

from tests.browser.harness import expect

NO_WEBGL = """const {getContext} = HTMLCanvasElement.prototype;
HTMLCanvasElement.prototype.getContext = function (kind) {
    return kind === '2d' ? getContext.call(this, kind) : null;
};"""
_PIXELS = """canvas => {
    const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const pixels = new Uint32Array(data.buffer);
    return [new Set(pixels).size, pixels.reduce((sum, pixel) => (sum * 31 + pixel) >>> 0)];
}"""
_BOXES = """all => all.filter(one => one.checkVisibility({visibilityProperty: true}))
    .map(one => one.getBoundingClientRect().toJSON())"""
_SIGNS = ".eal-l-sign, .eal-l-start"


class Drawing:
    """The landscape in view, or the ``number``-th of them."""

    def __init__(self, page, number=0):
        self.page, self.view = page, page.locator(".eal-l-view").filter(visible=True).nth(number)

    def rest(self):
        """Wait for the finished picture of all that the page has been told."""
        self.view.wait_for()
        self.page.evaluate("() => new Promise(requestAnimationFrame)")
        expect(self.view).to_have_attribute("aria-busy", "false")

    def pane(self, number=0):
        return self.view.locator(".eal-l-pane").nth(number)

    def picture(self, pane=0):
        """A hash of the ground's pixels, which must not be blank."""
        self.rest()
        colors, digest = self.pane(pane).locator("canvas").evaluate(_PIXELS)
        assert colors > 500
        return digest

    def labels(self, pane=0):
        return self.pane(pane).locator(".eal-l-label")

    def signs(self):
        """The texts that show on the valleys."""
        return self.pane().locator(_SIGNS).filter(visible=True).all_inner_texts()

    def well(self, name, pane=0):
        """The pixel of the window at the middle of a well's marker."""
        self.rest()
        box = self.pane(pane).locator(f".eal-l-well[data-well='{name}']").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def slope(self, name, pane=0):
        """A pixel of bare ground just beside a well."""
        x, y = self.well(name, pane)
        around = [[x + 8, y + 24], [x - 24, y], [x + 24, y]] if pane else [[x, y - 19], [x - 19, y]]
        bare = "all => all.find(pixel => document.elementFromPoint(...pixel).tagName === 'CANVAS')"
        return self.page.evaluate(bare, around)

    def take_hold(self):
        self.pane().hover(position={"x": 30, "y": 60})
        self.page.mouse.down()
        box = self.pane().bounding_box()
        return box["x"] + 30, box["y"] + 60

    def turn(self, right, down=0):
        x, y = self.take_hold()
        self.page.mouse.move(x + right, y + down, steps=3)
        self.page.mouse.up()

    def count_clear_labels(self, pane=0):
        """How many labels show. No label or sign may touch another, or leave its pane."""
        labels = self.labels(pane).evaluate_all(_BOXES)
        boxes = labels + self.pane(pane).locator(_SIGNS).evaluate_all(_BOXES)
        frame = self.pane(pane).evaluate_all(_BOXES)[0]
        for start, end in (("left", "right"), ("top", "bottom")):
            assert all(frame[start] <= box[start] and box[end] <= frame[end] for box in boxes)
        for a, b in combinations(boxes, 2):
            beside = a["right"] <= b["left"] or b["right"] <= a["left"]
            assert beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
        return len(labels)
