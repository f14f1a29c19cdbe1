// What the users and the RUs are called: their numbers in the file, which a selection keeps.

/** @returns {number[]} */
export const usersOf = ({ user_numbers, rates_bps }) => user_numbers ?? [...rates_bps.keys()];

/** @returns {number[]} */
export const rusOf = ({ ru_numbers, r_bps }) => ru_numbers ?? [...r_bps.keys()];
