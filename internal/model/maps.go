package model

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"example.com/fpf/internal/model/expr"
	"example.com/fpf/internal/model/mapfile"
)

// Map is a table of two arguments, and the file that it came from.
type Map struct {
	Name, File string
	grid       *mapfile.Grid // nil if the file could not be read
	table      *expr.Map
}

// MapFiles lists the files of the maps.
func (s *Sources) MapFiles() (paths []string) {
	for _, m := range s.Maps {
		paths = append(paths, m.File)
	}
	return paths
}

// MapsIn returns the maps as if each were in the given file, for a text of the model that does not depend on where they are.
func (s *Sources) MapsIn(file string) []Map {
	maps := slices.Clone(s.Maps)
	for k := range maps {
		maps[k].File = file
	}
	return maps
}

// MapsChecksum adds the maps' numbers to a CRC-32.
func (s *Sources) MapsChecksum(sum uint32) uint32 {
	var bytes []byte
	for _, m := range s.Maps {
		if m.grid == nil {
			continue
		}
		for _, numbers := range [][]float64{m.grid.X, m.grid.Y, m.grid.Values} {
			for part := range slices.Chunk(numbers, 1024) {
				bytes = bytes[:0]
				for _, v := range part {
					bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
				}
				sum = crc32.Update(sum, crc32.IEEETable, bytes)
			}
		}
	}
	return sum
}

// readMaps reads the files of the maps, and returns the mistakes that are in those files.
func (l *loader) readMaps(optional bool) error {
	for _, p := range l.Pairs(l.top["maps"].Value, "maps") {
		m := Map{Name: p.Key.Text}
		if l.isScalar(p.Value, "maps."+clip(m.Name), "the path of a table") {
			m.File = l.resolvePath(p.Value)
			grid, err := mapfile.Read(m.File)
			switch {
			case err == nil:
				m.grid, m.table = grid, expr.NewMap(grid.X, grid.Y, grid.Values)
			case optional:
				m.table = expr.UnknownMap()
			default:
				return err
			}
		}
		l.m.Maps = append(l.m.Maps, m)
	}
	return nil
}

// declareMaps comes first, so that a param may be a value of a map.
func (l *loader) declareMaps() {
	for k, p := range l.Pairs(l.top["maps"].Value, "maps") {
		if l.declare(p.Key.Text, p.Key, "a map") {
			l.scope.DefineMap(p.Key.Text, l.m.Maps[k].table)
		}
	}
}

func (m *Map) describe() string {
	text := m.Name + "(x, y), from " + m.File
	if g := m.grid; g != nil {
		text += fmt.Sprintf(": %d values of x from %v to %v, and %d of y from %v to %v", len(g.X), g.X[0], g.X[len(g.X)-1], len(g.Y), g.Y[0], g.Y[len(g.Y)-1])
	}
	return text
}
