package data

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
)

func dated(unit, text string, more ...string) setup {
	return setup{model: sampledY, set: "time.unit=" + unit + " " + strings.Join(more, " "), files: one(text)}
}

func undated(text string, set ...string) setup {
	return setup{model: sampledY, set: strings.Join(set, " "), files: one(text)}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // a Buffer cannot fail
	_ = w.Close()
	return packed.String()
}

// heldLog is a log at ten times its sensor's rate.
func heldLog() string {
	text := "t,y\n"
	for k := range 40 {
		text += fmt.Sprintf("%d,%d\n", k, 5+k/10)
	}
	return text
}

const (
	twoRows    = "0 y=5; 1 y=6"
	withSD     = "inputs: [sd]\nobservation:\n  y:\n    sample: normal(x, sd)\n"
	binomialY  = "inputs: [n]\nobservation:\n  y:\n    sample: binomial(n, 1/(1 + exp(x)))\n"
	lognormalY = "observation:\n  y:\n    sample: lognormal(x, 1)\n"
	worldBank  = "\"Data Source\",\"Indicators\",\n\n\"Last Updated Date\",\"2024-06-28\",\n\n\"Country Name\",\"Code\",\"Indicator\",\"2020\",\"2021\",\"2022\",\n" +
		"\"Aland\",\"ALA\",\"Births\",\"\",\"5\",\"6\",\n\"Aland\",\"ALA\",\"Deaths\",\"1\",\"2\",\"3\",\n\"Borduria\",\"BOR\",\"Births\",\"7\",\"8\",\"9\",\n"
)

// layouts are tables laid out as publishers and instruments do. Their values are invented.
var layouts = []readCase{
	{"a preamble of numbers", undated("\"Points\",2,\nChannel,one,two\n\"Gain\",10,1\n\"Scale\",0.5,2\nInverted,no,no\nTime (s),y,z\n0,5,1\n1,6,1\n"), twoRows, ""},
	{"a long table above", undated("volts,counts,error\n" + strings.Repeat("1,2,3\n", 200) + "\nt,y\n0,5\n1,6\n"), twoRows, ""},
	{"a small table above", dated("hour", "lat,lon\n52.5,13.4\n\ntime,y\n2024-01-01T00:00,5\n2024-01-01T01:00,6\n"), twoRows, ""},
	{"a small table right above", undated("lat,lon\n52.5,13.4\nt,y\n0,5\n1,6\n"), twoRows, ""},
	{"bare numbers above", undated("36,1001\nSome Lab\nt,y\n0,5\n1,6\n"), twoRows, "36,1001"},
	{"notes on each column", undated("Title,Output\nCode,y\nUnit,m\nRelease date,28-03-2024\nNext release,soon\nNotes,\n1990,5\n1991,6\n"), "1990 y=5; 1991 y=6", ""},
	{"a header far above", undated("year,y\nUnit,m\nKind,mean\nSource,us\nArea,all\nNote,none\n1990,5\n1991,6\n"), "1990 y=5; 1991 y=6", ""},
	{"a row of formats", dated("hour", "# a gauge\nagency\tdatetime\ttz_cd\ty\n5s\t20d\t6s\t14n\nX\t2023-11-05 01:00\tEDT\t5\nX\t2023-11-05 01:00\tEST\t6\n"), twoRows, ""},
	{"a row of masks", dated("day", "date,y\nyyyy-mm-dd,0.00\n2024-01-01,5\n2024-01-02,6\n"), twoRows, ""},
	{"a time in the preamble", undated("Time\t10:00:00\n" + strings.Repeat("Gain\t1\n", 9) + "***End***\nX_Value\ty\tComment\n0\t5\t\n1\t6\t\n"), twoRows, ""},
	{"comments that are no header", undated("#   decimal  average\n#    date    (ppm)\n2001 1 0 5\n2001 2 1 6\n", "table.time=3 table.columns.y=4"), twoRows, ""},
	{"names with spaces between spaces", undated("Time (s)   y\n0   5\n1   6\n"), twoRows, ""},
	{"flags and remarks", dated("day", "A station\n yyyy mm y sun\n       degC hours\n 2023 1 5 ---\n 2023 2 6* 50.1# Provisional\n"), "0 y=5; 31 y=6", "flag"},
	{"a footer with a year in it", undated("n t y\n7 0 5\n8 1 6\n(C) 2023 by Some Body, Some Town\n"), twoRows, "(C) 2023"},
	{"a count of rows below", undated("t y z\n0 5 1\n1 6 1\n2 rows were selected\n"), twoRows, "2 rows"},
	{"a second table", undated("t,y\n0,5\n1,6\n\nAnnual\nt,y\n0,11\n"), twoRows, "another table"},
	{"a second table of another shape", undated("t,y\n0,5\n1,6\nname,lo,hi\n1,2,3\n"), twoRows, "another table"},
	{"no header", undated("0,5\n1,6\n"), twoRows, ""},
	{"no header, two names", setup{model: sampledAB, files: one("3 5 6\n")}, "3 a=5 b=6", "columns: {a: 2, b: 3}"},
	{"no header, with dates", dated("day", "2024-01-01;5\n2024-01-02;6\n"), twoRows, ""},
	{"no header and no time", undated("5\n6\n"), twoRows, ""},
	{"no time", undated("y\n5\nNA\n\"\"\n6\n"), "0 y=5; 1; 2; 3 y=6", ""},
	{"no time but a scale", undated("note,y\nwet,5\ndry,6\n", "table.time_scale=0.1"), "0 y=5; 0.1 y=6", ""},
	{"no time, and an empty line", undated("y\n5\n\n6\n"), twoRows, "write NA"},
	{"no time among other numbers", undated("y,a,b\n5,9,9\n6,3,3\n"), twoRows, "table.time=none"},
	{"the one column left", undated("y,a\n5,3\n6,9\n"), "3 y=5; 9 y=6", "table.time=none"},
	{"rows counted by choice", undated("a,y\n9,5\n3,6\n", "table.time=none"), twoRows, ""},
	{"gzip", undated(gzipped("t,y\n0,5\n") + gzipped("1,6\n")), twoRows, ""},
	{"gzip that fills a block", undated(gzipped("t,y\n0,5\n1,6\n") + strings.Repeat("\x00", 5000)), twoRows, ""},
	{"live gzip", setup{model: sampledY, stdin: strings.NewReader(gzipped("t,y\n0,5\n1,6\n"))}, twoRows, ""},
	{"anything in quotes", undated("t,note,y\n0,\"to:\n12, Mill Lane, \"\"Oak\"\"\n\n# t,y\",5\n1,,6\n"), twoRows, ""},
	{"a row in quotes", undated("t,y,n\n0,5,\"a\n2,20,b\n\"\n1,6,c\n"), twoRows, "stray quote"},
	{"99 for missing", undated("t,y\n0,9.9\n1,99.00\n2,6\n"), "0 y=9.9; 1 y=99; 2 y=6", "table.missing=99 "},
	{"a word for missing", undated("t,y\n0,Bad\n1,5\n2,BAD\n"), "0; 1 y=5; 2", `1.csv:2: "Bad" in column "y"`},
	{"a word for missing, and no time", undated("y\n5\nM\nM\n6\nEnd\n"), "0 y=5; 1; 2; 3 y=6", `"M"`},
	{"a legend", undated("y = warmth at 2 m\nk = a code, 0=no, 1=yes,2,3\n\n# t, y, k\n0, 5, 1\n1, 6, 1\n"), twoRows, ""},
	{"a title with numbers", undated("Station,12,2020,2021\nt,y,10,20\n0,5,1,1\n1,6,1,1\n"), twoRows, ""},
	{"a title with numbers and no header", undated("Station 12 2024\n0 1 5\n1 1 6\n", "table.columns.y=3 table.time=1"), twoRows, "Station 12"},
	{"settings that name the time", undated("Axis\tTime\tTime\nFrom\t0\t0\nBy\t1\t1\nX\ty\tz\n0\t5\t1\n1\t6\t1\n"), twoRows, ""},
	{"units with digits", dated("day", "file,date,y,flag\n,[yyyy-mm-dd],[W+1m-2],7x\na,2024-01-01,5,0\nb,2024-01-02,6,0\n"), twoRows, ""},
	{"units beside labels", undated("id,year,w,y\ncode,years,m,1\na,0,2,5\nb,1,2,6\n"), twoRows, "line 2"},
	{"anything in another column", undated("7,0,5\nwet,1,6\ndry,2,\n", "table.time=2 table.columns.y=3"), twoRows + "; 2", ""},
	{"a unit of 1", undated("t,y\ns,1\n0,5\n1,6\n"), twoRows, "line 2"},
	{"words in other columns", undated("0 5 NaN NaN low tide\n1 6 2 3 high tide\n", "table.columns.y=2 table.time=1"), twoRows, ""},
	{"a total with no label", undated("t,y\n0,5\n1,6\n,11\n"), twoRows, "line 4"},
	{"a code for missing", undated("t,y\n0,5\n1,-999\n2,6\n"), "0 y=5; 1 y=-999; 2 y=6", "1.csv:3: -999"},

	{"dates across the top", dated("day", "Province,Country,Lat,1/12/23,1/13/23\n,z,1.5,1,2\n,y,2.5,5,6\n,w,1.5,1,2\n"), twoRows, ""},
	{"years across the top", undated(worldBank, "table.columns.y=Aland table.where.Indicator=Births"), "2020; 2021 y=5; 2022 y=6", ""},
	{"a row chosen by where", undated(worldBank, "table.where.Code=BOR"), "2020 y=7; 2021 y=8; 2022 y=9", ""},
	{"labels in a list", undated("freq,geo\\TIME_PERIOD\t2021 \t2022 \t2023 \nA,AL\t: \t5 \t6 p\nA,BO\t1 \t2 \t3 \n", "table.where.geo=AL"), "2021; 2022 y=5; 2023 y=6", "flag"},
	{"a table on its side", setup{model: sampledAB, files: one("t,0,0.5,1\na,1,2,3\nb,4,5,6\n")}, "0 a=1 b=4; 0.5 a=2 b=5; 1 a=3 b=6", ""},
	{"months across the top", dated("day", "An index\nYear Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec Ann\n2022"+strings.Repeat(" ***", 11)+" 4 9\n2023 5 6\n", "time.start=2022-12-01"),
		"0 y=4; 31 y=5; 62 y=6", "before time.start"},

	{"a date beats a row number", dated("hour", "#,\"Date Time, GMT+01:00\",y\n1,05/14/23 06:00:00 AM,5\n2,05/14/23 09:00:00 AM,6\n"), "0 y=5; 3 y=6", ""},
	{"a date beats the first column", dated("day", "temp,y,when\n3.5,5,2024-02-10\n4.5,6,2024-02-11\n"), twoRows, ""},
	{"not the date of a download", dated("year", "n,LAST UPDATE,y\n0,2024-02-10,5\n1,2024-02-10,6\n"), twoRows, ""},
	{"a period after a date", dated("day", "flow,LAST UPDATE,TIME_PERIOD,y\nX,14/05/24 23:00:00,2024-01,5\nX,14/05/24 23:00:00,2024-02,6\n"), "0 y=5; 31 y=6", ""},
	{"an order in the header", dated("day", "Date (MM/DD/YYYY),y\n01/02/1988,5\n01/03/1988,6\n"), twoRows, ""},
	{"months in words between spaces", dated("hour", "date y\n10 Feb 2024 23:00 5\nFeb 11, 2024 00:00 6\n"), twoRows, ""},
	{"not without a unit", undated("n,y,when\n3,5,2024-02-10\n4,6,2024-02-11\n"), "3 y=5; 4 y=6", ""},
	{"a count of the unit is kept", dated("day", "day,date,y\n3,2024-02-10,5\n4,2024-02-11,6\n"), "3 y=5; 4 y=6", "table.time=NAME"},
	{"t is kept", dated("day", "t,date,y\n3,2024-02-10,5\n4,2024-02-11,6\n"), "3 y=5; 4 y=6", ""},
	{"years are kept", dated("year", "year,month,y\n1990,6,5\n1991,6,6\n"), "1990 y=5; 1991 y=6", "table.time=NAME"},
	{"a date in parts", dated("minute", "#YY MM DD hh mm y\n#yr mo dy hr mn m\n2023 05 14 23 59 5\n2023 05 15 00 00 6\n"), twoRows, ""},
	{"parts in any order", dated("day", "y,Day,Month,Year\n5,31.0,Dec,2023\n6,1.0,Jan,2024\n"), twoRows, ""},
	{"parts and a clock", dated("hour", "Year,Month,Day,Time,y\n2023,5,14,23:30,5\n2023,5,15,00:30,6\n"), twoRows, ""},
	{"parts with no header", dated("day", "2023;1;5\n2023;2;6\n", "table.columns.y=3"), "0 y=5; 31 y=6", "parts of a date"},
	{"parts in a list", setup{model: sampledY + "table: {time: [a, b, c]}\n", set: "time.unit=day", files: one("c,b,a,y\n31,12,2023,5\n1,1,2024,6\n")}, twoRows, ""},
	{"day of the year", dated("day", "YEAR,DOY,y\n2024,366,5\n2025,1,6\n"), twoRows, ""},
	{"day of the year and HHMM", dated("hour", "Year,Day,HHMM,y\n2024,60,2400,5\n2024,61,100,6\n"), twoRows, ""},
	{"quarters", dated("day", "year,quarter,y\n2023,Q1,5\n2023,Q2,6\n"), "0 y=5; 90 y=6", ""},
	{"weeks as the unit", dated("week", "date,y\n202401,5\n202402,6\n"), twoRows, ""},
	{"months as the unit", dated("month", "month,y\n202412,5\n202501,6\n"), twoRows, ""},
	{"the ends of months", dated("month", "date,y\n2023-11-30,5\n2024-02-29,6\n2024-03-31,7\n2024-04-15,8\n"), "0 y=5; 3 y=6; 4 y=7; 4.5 y=8", ""},
	{"a day that February lacks", dated("month", "date,y\n2023-01-30,5\n2023-02-28,6\n2023-03-30,7\n"), "0 y=5; 1 y=6; 2 y=7", ""},
	{"year and week", dated("day", "YEAR,WEEK,y\n2020,53,5\n2021,1,6\n"), "0 y=5; 7 y=6", ""},
	{"epidemiological weeks", dated("day", "YEAR,WEEK,y\n2014,53,5\n2015,1,6\n"), "0 y=5; 7 y=6", ""},
	{"a date and HHMM", dated("hour", "date,time,y\n2024-02-10,2330,5\n2024-02-11,30,6\n"), twoRows, ""},
	{"a date and HHMM on one day", dated("hour", "DATE,TIME,y\n20240210,0930,5\n20240210,1030,6\n"), twoRows, ""},
	{"a date and seconds", dated("second", "date,time,y\n2024-02-10,100,5\n2024-02-11,175,6\n"), "100 y=5; 175 y=6", "table.time=NAME"},
	{"a date and an hour", dated("hour", "Date,Hour,y\n2024-02-10,24,5\n2024-02-11,1,6\n"), twoRows, ""},
	{"a clock that is not needed", dated("day", "date,hhmm,y\n2024-02-10,0700,5\n2024-02-11,0800,6\n"), twoRows, "table.time"},
	{"a clock by its values", dated("hour", "date,Klokke,y\n2024-02-10,23:30,5\n2024-02-11,00:30,6\n"), twoRows, "table.time"},
	{"a clock that parts a day's rows", dated("hour", "date,y,Klokke\n2024-02-10,5,1:30\n2024-02-10,6,2:30\n"), twoRows, ""},
	{"a packed clock by its values", dated("hour", "date,kl,y\n2024-02-10,0930,5\n2024-02-10,1030,6\n"), twoRows, "table.time"},
	{"a clock beside midnight", dated("hour", "date,Clock time,y\n2024-02-10 00:00:00,23:30,5\n2024-02-11 00:00:00,00:30,6\n"), twoRows, ""},
	{"spans of the day", dated("hour", "date,when,y\n2024-02-10,14:00-15:00,5\n2024-02-10,15:00-16:00,6\n2024-02-10,16:00 - 17:00,\n"), twoRows + "; 2", ""},
	{"a clock with points", dated("hour", "date;hora;y\n2024-02-10;17.00.00;5\n2024-02-10;18.00.00;6\n"), twoRows, ""},
	{"a clock left empty", dated("hour", "date,StartTime,y\n2024-02-10,23:00,5\n2024-02-11,,6\n"), twoRows, "1.csv:3: a row with nothing"},
	{"a clock further off", dated("day", "date,y,start\n2024-02-10,5,23:00\n2024-02-11,6,9:00\n"), twoRows, ""},
	{"settings above numbered columns", undated("SITE,1,12\nDEPTHS,3,.5,1,2,3\nEND\n0,1,5\n1,1,6\n", "table.time=1 table.columns.y=3"), twoRows, "SITE"},
	{"a clock that is no time", dated("hour", "date,sunrise,y\n2024-02-10,07:31,5\n2024-02-11,07:29,6\n"), "0 y=5; 24 y=6", ""},
	{"months in six digits", dated("day", ",y\n202312,5\n202401,6\n"), "0 y=5; 31 y=6", ""},
	{"hours in ten digits", dated("hour", "ID;MESS_DATUM;y\n44;2023123123;5\n44;2024010100;6\n"), twoRows, ""},
	{"seconds in six digits", dated("second", "time,y\n202401,5\n202402,6\n"), "202401 y=5; 202402 y=6", ""},
	{"days in six digits", dated("day", "date,y\n240228,5\n240229,6\n"), "240228 y=5; 240229 y=6", "time_format=%y%m%d"},
	{"a packed clock", dated("second", "time,y\n95958,4\n95959,5\n100000,6\n"), "95958 y=4; 95959 y=5; 100000 y=6", "time_format=%H%M%S"},
	{"its pattern", dated("second", "time,y\n95959,5\n100000,6\n", "table.time_format=%H%M%S"), "35999 y=5; 36000 y=6", ""},
	{"a pattern over two columns", setup{model: sampledY + "table: {time_format: '%d%m%y %H%M%S'}\n", set: "time.unit=second", files: one("date,time,y\n310523,235959,5\n10623,0,6\n")}, twoRows, ""},
	{"a pattern with words", dated("day", "y,month\n5,Dec-23\n6,Jan-24\n", "table.time_format=%b-%y"), "0 y=5; 31 y=6", ""},
	{"the year may be first", dated("year", "date,y\n24/02/10,5\n24/02/11,6\n"), twoRows, "date_order=ymd"},
	{"the year is first", dated("day", "date,y\n19MAR05,5\n19MAR06,6\n", "table.date_order=ymd"), twoRows, ""},
	{"a zone in the header", dated("hour", "Time (Europe/Paris),y\n2024-03-31 01:00,5\n2024-03-31 03:00,6\n"), twoRows, ""},
	{"headers in two zones", setup{model: sampledY, set: "time.unit=hour", files: []string{"Time (UTC),y\n2024-01-01 12:00,5\n", "Time (GMT+1),y\n2024-01-01 14:00,6\n"}}, twoRows, ""},

	{"pooled series", undated("t,flag,region,y\n0,a,N,5\n0,a,S,1\n1,b,N,6\n1,a,S,2\n"), "0 y=5 y=1; 1 y=6 y=2", "table.where.region=N"},
	{"pooled, one after another", undated("t,id,y\n0,1,5\n1,1,6\n0,2,1\n1,2,2\n"), "0 y=5 y=1; 1 y=6 y=2", `column "id"`},
	{"pooled by choice", setup{model: sampledY + "table: {where: {id: [1, 2]}}\n", files: one("t,id,y\n0,1,5\n0,2,1\n1,1,6\n1,2,2\n")}, "0 y=5 y=1; 1 y=6 y=2", ""},
	{"replicates", undated("t,other,y\n0,1.1,5\n0,1.2,1\n1,1.3,6\n1,1.4,2\n"), "0 y=5 y=1; 1 y=6 y=2", ""},
	{"where", undated("id,t,y\n2,0,x\n1.0,0,5\n2,1\n1,1,6\n", "table.where.ID=1"), twoRows, ""},
	{"where, with decimal commas", undated("d;t;y\n1,5;0;5\n2;0;0\n1,50;1;6\n", "table.where.d=1.5"), twoRows, ""},
	{"where, nearly", undated("id,t,y\nN,0,5\nn.,0.5,1\nN,1,6\n", "table.where.id=N"), twoRows, "line 3"},
	{"where, far down", undated("id,t,y\n"+strings.Repeat("a,soon,1\n", 20_000)+"b,0,5\nb,1,6\n", "table.where.id=b"), twoRows, ""},
	{"records of many kinds", undated("MSG,hello\nIMU,0,1,2,3,4\nGPS,0,5\nMSG,fix\nIMU,1,1,2,3,4\nGPS,1,6\n", "table.where.1=GPS table.time=2 table.columns.y=3"), twoRows, ""},
	{"one file in two ways", setup{model: sampledAB + "data:\n- {file: 1.csv, where: {k: a}, columns: {a: v}}\n- {file: 1.csv, where: {k: b}, columns: {b: v}}\n",
		files: one("t,k,v\n0,a,5\n0,b,6\n")}, "0 a=5 b=6", ""},
	{"held values skipped", undated(heldLog(), "table.repeats=skip"), "0 y=5; 10 y=6; 20 y=7; 30 y=8", ""},
	{"held values and an input", setup{model: withSD, set: "table.repeats=skip", files: one("t,y,sd\n0,5,1\n1,5,1\n2,5,2\n3,6,\n4,6,2\n")},
		"0 y=5 sd=1; 2 sd=2; 3 y=6 sd=2", ""},
	{"live held values", setup{model: sampledY, set: "table.repeats=skip", stdin: strings.NewReader("t,y\n0,5\n0.5,5\n1,6\n2,6\n")}, twoRows, ""},
	{"each row's own input", setup{model: withSD, files: one("t,y,sd\n0,5,1\n0,6,2\n0,7,3\n")}, "0 y=5[1] y=6[2] y=7 sd=3", ""},
	{"an input in a later row", setup{model: withSD, files: []string{"t,y\n0,5\n", "t,sd\n0,1\n0,2\n"}}, "0 y=5 sd=2", ""},
	{"an input marked missing", setup{model: withSD, files: one("t,y,sd\n0,5,1\n1,6,NA\n")}, "0 y=5 sd=1; 1 y=6 sd=1", "1.csv:3: y needs the input sd"},
	{"an input that holds", setup{model: withSD, files: one("t,y,sd\n0,5,1\n1,6,\n")}, "0 y=5 sd=1; 1 y=6 sd=1", ""},

	{"censored cells", undated("t;y\n0;<0,5\n1;> 10\n2;≤-1,250\n"), "0 y<0.5; 1 y>10; 2 y<-1.25", ""},
	{"censored counts", setup{model: binomialY, files: one("t,y,n\n0,<5,9\n1,<=5,9\n2,>=5,9\n3,>2.5,9\n")}, "0 y<5 n=9; 1 y<6 n=9; 2 y>4 n=9; 3 y>2 n=9", ""},
	{"a bound listed as missing", undated("t,y\n0,<5\n", "table.missing=<5"), "0", "every cell"},
}

var misread = []mistakeCase{
	{setup{model: binomialY, files: one("t,y,n\n0,7,9\n0,7,5\n0,7,9\n")}, "1.csv:3: no state could give 7 for y"},
	{setup{model: binomialY, files: one("t,y,n\n0,>5,5\n")}, "at most 5"},
	{setup{model: lognormalY, files: one("t,y\n0,1\n1,0\n")}, "1.csv:3: no state could give 0 for y"},
	{setup{model: lognormalY, stdin: strings.NewReader("t,y\n0,1\n1,<0\n")}, "standard input:3: no state could give <0"},
	{setup{model: lognormalY, files: one("name,2020,2021\nz,1,1\ny,1,-1\n")}, "1.csv:3: no state"},
	{setup{model: pathY, files: one("t,y\n0,1\n1,<2\n")}, "only a sampled reading can be censored"},
	{undated("t,y\n0,5\n1,low\n2,high\n"), `1.csv:4:3: "high"`},
	{undated("t,a,y\n0,1,low\n1,1,low\n"), `1.csv:2:5: "low"`},
	{undated("t,id,y\n0,North,1\n", "table.where.id=north"), `did you mean "North"?`},
	{undated("t,id,y\n0,North,1\n", "table.where.di=North"), "there is no column \"di\" for `where`"},
	{undated(worldBank), "no row below is labelled"},
	{undated(worldBank, "table.columns.y=Aland"), "1.csv:7: this row and that on line 6"},
	{undated("name,2020,2021\nz,1,1\ny,1,1x\n"), `1.csv:3: "1x"`},
	{undated("month,y\nMai 2024,5\n"), "time_format"},
	{undated("t,y\n0,5\n\nrestarted\n1,6\n"), "among the rows"},
	{undated("\"Time (s)\",\"Speed y (m/s)\"\n0.5,12\n"), `its columns are "Time (s)", "Speed y (m/s)"`},
	{undated(gzipped("t,y\n0,5\n1,6\n")[:30]), "damaged or cut short"},
	{dated("day", "date,y\n2024|01,5\n2024|13,6\n", "table.time_format=%Y|%m"), `1.csv:3:1: "2024|13" in column "date" is not a date like %Y|%m`},
	{dated("day", "year,month,y\n"+strings.Repeat("2024,1,5\n", 10)+"2024,13,6\n"), "1.csv:12"},
}
