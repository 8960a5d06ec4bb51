package breakdown

import "github.com/lockbench/lockbench/internal/data/results"

func (c *Cell) SetTimed(timed *results.Comparison) { c.timed = timed }

func (c *Cell) SetHotIn(category Category, entries ...Entry) { c.hotIn[category] = entries }
