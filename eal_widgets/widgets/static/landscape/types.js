// The data that plots/_landscape/_scene.py sends, and the shapes that the modules share.
// On the map, x and y run from -0.5 to 0.5. Every text is plain text.

/** @typedef {[number, number]} Point A place on the map, or a pixel of a pane. */
/** @typedef {[number, number, number]} Place A place on the map, and a height over its floor. */
/** @typedef {[number, number, number, number]} Box Left, top, right and bottom, in pixels. */

/**
 * @typedef {object} Well
 * @property {string} name
 * @property {string} label The name, less what a label leaves out.
 * @property {string} color
 * @property {Point} at
 * @property {number | null} potential Null if it is unknown.
 * @property {boolean} bound Whether the potential is only a bound.
 * @property {string} brief Its depth, for a label.
 * @property {string[]} details Its depth in full, a line each, for the tooltip.
 * @property {Point[]} loop The states of a cycle.
 */

/**
 * @typedef {object} Flow
 * @property {number} source A position in the list of wells.
 * @property {number} target
 * @property {number} width
 * @property {Point[]} route
 */

/**
 * @typedef {object} Pass
 * @property {string} name
 * @property {string} label Its height, where there is room to write it.
 * @property {Point} at
 * @property {boolean} bound
 * @property {string[]} details
 * @property {Point[]} course The floor of its valley.
 */

/**
 * @typedef {object} Scene One landscape.
 * @property {string} heading
 * @property {string | Uint16Array} heights A square grid of levels between the limits, or its base 64.
 * @property {[number, number]} limits The lowest and highest potential.
 * @property {number} relief The height of the whole range, as a share of the width.
 * @property {number} contours About how many contour lines to draw.
 * @property {string[]} ramp Eight colours, from low to high.
 * @property {string[]} axes The names of the map's axes, if they have a meaning.
 * @property {Well[]} wells Deepest first.
 * @property {number} labelled How many wells get a label.
 * @property {Flow[]} flows
 * @property {Pass[]} passes
 * @property {Slope} [slope] Only the valleys of a fate tree have it. Their wells are the fates.
 */

/**
 * @typedef {object} Slope What plots/_landscape/_valley_scene.py adds. Cells roll towards lower y.
 * @property {string | Uint8Array} tints The grid's red, then green, then blue, or their base 64.
 * @property {string} start The label of the cell at the top.
 * @property {{name: string, details: string[], at: Point}[]} forks The first is the start.
 * @property {Valley[]} valleys Widest first.
 * @property {Route[]} routes
 * @property {number[]} cells The route of each simulated cell.
 */

/**
 * @typedef {object} Valley From one fork to the next, or to a fate.
 * @property {string} name
 * @property {string[]} details
 * @property {string} sign The flip that leads into it, or nothing.
 * @property {Point[]} line
 * @property {number} width
 * @property {boolean} dry Whether no cell takes it.
 */

/**
 * @typedef {object} Route From the start to a fate.
 * @property {number[][]} line For each step x, y, and the width over which cells spread.
 * @property {number} decided The step from which only one fate is open.
 * @property {string} color That fate's.
 */

/**
 * @typedef {object} Cell A noisy cell, with an entry for each step.
 * @property {Point[]} path
 * @property {number[]} heights
 * @property {string[]} colors
 * @property {string} label What the heights are.
 */

/**
 * @typedef {object} Content All that a view shows.
 * @property {Scene[]} scenes
 * @property {string} view "surface", "map" or "both".
 * @property {string | null} selected The name of a well.
 * @property {Point[]} path From a picked state to its attractor.
 * @property {Cell | null} cell
 * @property {number} step
 */

/**
 * @typedef {object} Camera
 * @property {number} elevation In degrees, as in Matplotlib.
 * @property {number} azimuth
 * @property {number} zoom
 * @property {Place} focus The place that stands still as the zoom changes.
 */

/** @typedef {{well: string} | {point: Point} | {}} Pick What a click met. */

export {};
