export { forksPage } from './forks'
export { producersPage } from './producers'
export { stats } from './stats'
