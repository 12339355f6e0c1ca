// What assemble.py, page_json.cpp and review_json.cpp give the page.

/**
 * @typedef {{name: string, text: string}} Example a description
 * @typedef {{names: string[], shows: string}} SampleGroup
 * @typedef {{groups: SampleGroup[], captures: Record<string, string>, descriptions: Example[]}} Samples
 *
 * @typedef {object} Setup
 * @property {string} version
 * @property {number} maxDescriptionSize
 * @property {string} csvHeader
 * @property {string} replayPage that of `pacshark view --html`, with no recording in it
 * @property {Example[]} dialects
 *
 * @typedef {object} SessionStory
 * @property {number} number
 * @property {string} dialect
 * @property {boolean} replayable
 * @property {string} outline
 * @property {{label: string, text: string}[]} lines
 *
 * @typedef {object} Fault
 * @property {string} id
 * @property {"error" | "warning" | "note"} severity
 * @property {boolean} cause
 * @property {string} message
 * @property {string} rule
 * @property {number} session
 * @property {number} frame
 * @property {string} place
 * @property {string} filter
 *
 * @typedef {object} CheckReport
 * @property {number} status the exit status of `pacshark check`
 * @property {string} result
 * @property {number} frames
 * @property {string} tally
 * @property {string} failure
 * @property {string[]} warnings
 * @property {SessionStory[]} sessions
 * @property {Fault[]} faults
 * @property {string} whyNoReplay
 * @property {string} json as `pacshark check --json` writes it
 * @property {string} csv
 *
 * @typedef {{kind: "heading" | "paragraph" | "bullets" | "drawing" | "table", level: number, rows: string[][]}} Block
 * @typedef {{line: number, text: string}} Mistake
 * @typedef {{valid: false, mistakes: Mistake[]}} InvalidDescription
 *
 * @typedef {object} ValidDescription
 * @property {true} valid
 * @property {Mistake[]} mistakes
 * @property {string} name
 * @property {number} messages
 * @property {Block[]} diagrams
 * @property {Block[]} meaning
 * @property {string[]} networks those that it can be played on
 *
 * @typedef {{network: string, seed: number, players?: string, receiver?: string}} Trial
 *
 * @typedef {object} Review
 * @property {string} dialect
 * @property {string} tried
 * @property {string[]} notes
 * @property {{message: string, fix: string}[]} missing
 * @property {(Trial & {message: string})[]} divergences
 * @property {{dialect: string, message_bytes_per_second: number, bytes_per_second: number, packets_per_second: number}[]} cost
 */

/**
 * How to read a capture: by a built-in dialect, by a description, or with neither by detection.
 * @typedef {{dialect: string, description: string}} Reading
 *
 * @typedef {object} Capture
 * @property {string} name
 * @property {Blob} file
 * @property {Record<string, string>} origin the part of the page's address that names it
 * @property {Reading} reading
 * @property {CheckReport} [report]
 */
