/** The text to `find` in `file`, what to `put` there, and the check in `BOUNDS` that must then fail. */
export const fault = (file, find, put, kind, name) => ({ file, find, put, kind, name });
