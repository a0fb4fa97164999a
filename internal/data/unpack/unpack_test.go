package unpack

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"example.com/fpf/internal/message/mistake"
)

func unpacked(content []byte, o Options) (string, error) {
	text, err := Open("d.xlsx", bytes.NewReader(content), o)
	if err != nil {
		return "", err
	}
	all, err := io.ReadAll(text)
	return string(all), err
}

// written returns one of two workbooks that excelize 2.11 wrote, which count their days from 1900 and from 1904.
// The second sheet has rich text, dates and times in several styles, an empty row and a formula that was never worked out.
func written(t testing.TB, epoch string) []byte {
	t.Helper()
	content, err := os.ReadFile("testdata/" + epoch + ".xlsx")
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestAWorkbookGivesItsValuesInFull(t *testing.T) {
	const want = "\ndate\ty\t\"a \"\"long\"\" note\"\n2024-02-10 14:30:07\t0.123456789012345\t\n2024-02-11\t1.2340\t1\n\n36:00:00\ta formula with no saved value\t6:00:00\n"
	for _, epoch := range []string{"1900", "1904"} {
		for _, sheet := range []string{"log", "2"} {
			got, err := unpacked(written(t, epoch), Options{Sheet: sheet})
			if err != nil || strings.ReplaceAll(got, "\n\t\t\n", "\n\n") != want {
				t.Errorf("got %q, %v", got, err)
			}
		}
	}
}

func zipped(t testing.TB, namesAndTexts ...string) []byte {
	t.Helper()
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	for i := 0; i < len(namesAndTexts); i += 2 {
		part, err := w.CreateHeader(&zip.FileHeader{Name: namesAndTexts[i]})
		if err == nil {
			_, err = io.WriteString(part, namesAndTexts[i+1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func withSheet(t testing.TB, sheet, shared, styles string) []byte {
	return zipped(t, "xl/workbook.xml", `<workbook><sheet name="a" r:id="1"/></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationship Id="1" Type="x/worksheet" Target="/xl/s.xml"/>`,
		"xl/s.xml", sheet, "xl/sharedStrings.xml", shared, "xl/styles.xml", styles)
}

func TestCellsAreShownAlikeWhoeverWroteThem(t *testing.T) {
	const styles = `<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs>`
	row := func(style string, values ...string) string {
		return `<row><c s="` + style + `"><v>` + strings.Join(values, `</v></c><c s="`+style+`"><v>`) + `</v></c></row>`
	}
	for _, c := range [][3]string{
		{`<row><c t="inlineStr"><v>12</v><is><t>12</t></is></c><c t="inlineStr"><v>3</v></c></row>`, "", "12\t3\n"},
		{row("0", "1.1000000000000001", "2.0240131E7", "2000.0", "0.125", "1E-300", "1733037964618398643"), "", "1.1\t20240131\t2000\t0.125\t1e-300\t1733037964618398643\n"},
		{`<row><c t="str"><v>a_x0020_b_x005F_x0041__xD83D__xDE00_</v></c></row>`, "", "a b_x0041_😀\n"},
		{row("2", "-0.0625", "1.5", "1.1574074074074074E-9"), "", "-1:30:00\t36:00:00\t0:00:00.0001\n"},
		{row("1", "45000") + row("1", "45000.0000000012") + row("1", "45000.000000002314"), "", "2023-03-15\n2023-03-15 00:00:00.0001\n2023-03-15 00:00:00.0002\n"},
		{row("1", "45000") + row("1", "45000.999999999"), "", "2023-03-15\n2023-03-16\n"},
		{`<row><c t="str"><v>title</v></c></row>` + row("0", "7", "1") + `<row><c/><c><v>2</v></c></row><row><c><v>7</v></c><c><v>3</v></c></row><row><c/></row>`,
			`<mergeCell ref="A1:C1"/><x:mergeCell ref='A2:A5'/><mergeCell ref="B4:C4"/>`, "title\n7\t1\n7\t2\n7\t3\t3\n\n"},
	} {
		if got, err := unpacked(withSheet(t, "<sheetData>"+c[0]+"</sheetData>"+c[1], "", styles), Options{}); err != nil || got != c[2] {
			t.Errorf("got %q, %v; want %q", got, err, c[2])
		}
	}
}

func TestAZipArchiveGivesAMember(t *testing.T) {
	archive := zipped(t, "__MACOSX/._a.csv", "junk", "a.csv", "first", "b.csv", "second")
	for sheet, want := range map[string]string{"": "first", "b.csv": "second"} {
		if got, err := unpacked(archive, Options{Sheet: sheet}); err != nil || got != want {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

// claiming is an archive whose one part says that it unpacks to some size.
func claiming(t *testing.T, name string, size uint64) []byte {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	_, err := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size})
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func TestRefusals(t *testing.T) {
	book := written(t, "1900")
	for want, content := range map[string][]byte{
		"limit of 1 GiB":     claiming(t, "xl/workbook.xml", MaxSize+1),
		"limit of 256 MiB":   claiming(t, "xl/workbook.xml", maxHeld+1),
		"limit of 16 MiB":    withSheet(t, "<row><c><v>"+strings.Repeat("1", maxToken+5000), "", ""),
		"not a valid zip":    book[:len(book)/2],
		"unexpected EOF":     withSheet(t, "<sheetData><row><c><v>1</v></c></row>", "", ""),
		"row 1 follows":      withSheet(t, `<row r="2"/><row r="1"/>`, "", ""),
		"a text of row 1":    withSheet(t, `<row><c t="s"><v>-1</v></c></row>`, "", ""),
		"save it as xlsx or": zipped(t, "mimetype", "ods"),
	} {
		if _, err := unpacked(content, Options{}); !mistake.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mistake with %q", err, want)
		}
	}
	if _, err := unpacked(book, Options{Sheet: "Lag"}); err == nil || !strings.Contains(err.Error(), `it has "Sheet1", "Log"`) {
		t.Errorf("got %v", err)
	}
}

// FuzzWorkbook checks that any parts, and any bytes in place of the whole, give text or a mistake.
func FuzzWorkbook(f *testing.F) {
	f.Add(`<sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c s="0"><f>1</f><v>45000.5</v></c><c t="inlineStr"><is><t>a</t></is></c></row></sheetData><mergeCell ref="B2:C4"/>`,
		`<si><r><t>a</t></r><rPh><t>b</t></rPh></si>`, `<numFmts><numFmt numFmtId="164" formatCode="[h]:mm\ &quot;x&quot;"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs>`)
	f.Add(string(zipped(f, "a.csv", "t,y\n")), "", "")
	f.Add("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff\x03\x00", "", "")
	f.Fuzz(func(t *testing.T, sheet, shared, styles string) {
		for _, content := range [][]byte{withSheet(t, sheet, shared, styles), []byte(sheet)} {
			if _, err := unpacked(content, Options{}); err != nil && !mistake.Is(err) {
				t.Fatalf("not a mistake: %v", err)
			}
		}
	})
}
