export const scenarioUrl = (query) =>
  new URL(`./scenario.js?${new URLSearchParams(query).toString()}`, import.meta.url);
