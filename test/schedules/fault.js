/** The text to `find` in `file`, what to `put` there, and the scenario that must then fail. */
export const fault = (file, find, put, kind, name, bounds) => ({
  file,
  find,
  put,
  kind,
  name,
  bounds,
});

export const KILL = { kills: 1 };
